import type { TableFactory } from '@millrace/sql';

export const redisTableFactory: TableFactory;


