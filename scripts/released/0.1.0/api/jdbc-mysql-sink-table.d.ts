import type { TableFactory } from '@millrace/sql';

export const jdbcTableFactory: TableFactory;


