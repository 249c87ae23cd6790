export type { ParquetColumns, ParquetType } from './column-types.js';
export { type ParquetEncodingOptions, type ParquetSourceOptions, parquetEncoding, parquetSource } from './parquet.js';
