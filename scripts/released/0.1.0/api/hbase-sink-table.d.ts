import type { TableFactory } from '@millrace/sql';

export const hbaseTableFactory: TableFactory;


