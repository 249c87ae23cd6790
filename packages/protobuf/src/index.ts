export {
  type ConfluentProtobufOptions,
  confluentProtobuf,
  type ProtobufFormat,
  type ProtobufOptions,
  protobuf,
} from './formats.js';
export type { ProtoSource } from './proto-schema.js';
