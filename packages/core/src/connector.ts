// What the author of a connector needs, beside the `Source` and sink contracts of the main entry point.

export { type Address, formatAddress, parseAddress } from './base/address.js';
export { sleep, systemClock } from './base/clock.js';
export { messageOf, show } from './base/errors.js';
export { groupBy } from './base/group-by.js';
export { toJson } from './base/json.js';
export { checkChoice, checkInteger, checkOptionNames, nearest } from './base/options.js';
export { LOOKUP_OPTION_NAMES } from './lookup/batching-lookup.js';
export { BATCHING_OPTION_NAMES } from './sink/batching-options.js';
export { inChunks, type ScanPage, scanSource } from './table/scan-source.js';
export {
  refuseOptions,
  TABLE_LOOKUP_OPTIONS,
  TABLE_SINK_OPTIONS,
  tableLookupOptions,
  tableSinkOptions,
  upsertKeyAt,
} from './table/store-options.js';
