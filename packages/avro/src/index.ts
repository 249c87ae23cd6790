export type { AvroCodec } from './container/block-codecs.js';
export {
  type AvroFileSourceOptions,
  type AvroFormat,
  type AvroOptions,
  type AvroReadOptions,
  avro,
  avroEncoding,
  avroFileSource,
  type ConfluentAvroOptions,
  confluentAvro,
} from './formats.js';
export type { AvroSchema } from './schema/schema.js';
