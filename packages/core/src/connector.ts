// What the author of a connector needs, beside the `Source` and sink contracts of the main entry point.

export { type Address, formatAddress, parseAddress } from './base/address.js';
export { sleep, systemClock } from './base/clock.js';
export { errorsOf, messageOf, show } from './base/errors.js';
export {
  decimalText,
  type ExactInteger,
  exactInteger,
  integerFromBytes,
  integerToBytes,
  parseDecimal,
  rescaleDecimal,
  timestampInUnits,
  timestampOfNanos,
} from './base/exact-numbers.js';
export { groupBy } from './base/group-by.js';
export { epochDaysOf, isoDateOf } from './base/iso-date.js';
export { toJson } from './base/json.js';
export { checkChoice, checkInteger, checkOptionNames, nearest } from './base/options.js';
export { blockFileSource, type FileBlock } from './files/block-file-source.js';
export { LOOKUP_OPTION_NAMES } from './lookup/batching-lookup.js';
export type { SchemaRegistryOptions } from './registry/options.js';
export { type RegisteredSchema, SchemaRegistry, type SubjectOptions } from './registry/schema-registry.js';
export { BATCHING_OPTION_NAMES } from './sink/batching-options.js';
export { TABLE_REGISTRY_OPTIONS, tableRegistryOptions } from './table/registry-options.js';
export { inChunks, type ScanPage, scanSource } from './table/scan-source.js';
export {
  refuseOptions,
  TABLE_LOOKUP_OPTIONS,
  TABLE_SINK_OPTIONS,
  tableLookupOptions,
  tableSinkOptions,
  upsertKeyAt,
} from './table/store-options.js';
