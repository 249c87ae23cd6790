export {
  type ScriptOptions,
  type StatementSet,
  TableEnvironment,
  type TableEnvironmentOptions,
} from './api/table-environment.js';
export type { RowObject, TableResult } from './api/table-result.js';
export type {
  ChangeEncoder,
  FieldsRead,
  FormatContext,
  FormatFactory,
  RowDecoding,
  RowEncoder,
} from './connector/format-factory.js';
export type { TableColumn } from './connector/table-column.js';
export type {
  LookupRequest,
  RowChange,
  RowKind,
  RowUpdate,
  ScanRequest,
  SinkRequest,
  TableContext,
  TableFactory,
  TableLookup,
  TableScan,
  TableSink,
} from './connector/table-factory.js';
export type { TableOptions } from './connector/table-options.js';
export {
  aggregateFunction,
  type SqlAggregateFunction,
  type SqlScalarFunction,
  type SqlTableFunction,
  scalarFunction,
  tableFunction,
} from './functions/user-functions.js';
export { isCompleteScript } from './syntax/parse.js';
export { SqlError } from './syntax/sql-error.js';
export type { SqlType } from './types/sql-type.js';
export type { Row, Value } from './types/value.js';
