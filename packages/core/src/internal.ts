// Plumbing that Millrace's own packages share. It carries no promise, and changes in any release.

export { BuiltInAggregate } from './aggregates/built-in-aggregate.js';
export { detach } from './aggregates/detach.js';
export type { ProcessWindowsReader } from './aggregates/format-1/process-windows.js';
export { aggregateRows } from './api/built-in-aggregation.js';
export {
  buildForOneJob,
  clockOf,
  described,
  describeOperatorsSince,
  hasModule,
  keepLocal,
  operatorCount,
  singleSubtaskSince,
  skipReportedRejects,
} from './api/environment-access.js';
export { ManualJob } from './api/manual-job.js';
export { type RebuiltJob, rebuildJob, standIn } from './api/rebuild-job.js';
export { type Address, formatAddress, parseAddress } from './base/address.js';
export { sleep, systemClock } from './base/clock.js';
export { Condition } from './base/deferred.js';
export type { ErrorCodeTable } from './base/error-codes.js';
export { errorsOf, isRestartable, messageOf, show } from './base/errors.js';
export { groupBy } from './base/group-by.js';
export { setLauncher } from './base/launcher.js';
export { checkChoice, checkInteger, checkOptionNames, nearest } from './base/options.js';
export {
  chunksOf,
  insertAt,
  itemAt,
  type Position,
  removeAt,
  type SortedChunks,
  START,
  seek,
  takeWhile,
} from './base/sorted-chunks.js';
export { type ChangeMessage, changeMessages } from './changelog/change-messages.js';
export { CANAL, DEBEZIUM, type Dialect, MAXWELL, OGG, oggTime } from './changelog/dialects.js';
export {
  type CheckpointSummary,
  type DamagedCheckpoint,
  inspectCheckpoints,
  saveCheckpoint,
} from './checkpoint/inspection.js';
export { readSavepoint } from './checkpoint/savepoint.js';
export type {
  OperatorSnapshot,
  RestoredState,
  SectionChange,
  SectionId,
  SnapshotRequest,
} from './checkpoint/snapshot.js';
export { GATE_SUFFIX, type RestoredOperator, type StoredSignature } from './checkpoint/snapshot.js';
export { Serializer } from './codec/serializer.js';
export { recordsIn } from './exchange/frames.js';
export type { Placement } from './exchange/network.js';
export { DEFAULT_PARTITION_NAME, partitionValuesIn } from './file-sink/partition-path.js';
export { checkIsText, Transcoder } from './files/transcoder.js';
export { generate } from './formats/generate.js';
export { createField } from './formats/shape/field.js';
export { emitReturned, methodOf, optionalMethodOf, refusePromise } from './functions/bind-function.js';
export { bindRuntimeContext } from './functions/rich-function.js';
export type { Signature } from './graph/signature.js';
export { type Exchange, type JobPlan, planJob, type StagePlan, sendersOf, targetsOf } from './graph/stages.js';
export { keyIdOf } from './keys/key.js';
export { KEY_GROUPS, keyGroupOf } from './keys/key-group.js';
export { MetricRegistry } from './metrics/registry.js';
export { MAX_PARTIAL_MATCHES } from './patterns/matcher.js';
export { type MatchOutput, PatternFunction, type PatternOptions } from './patterns/pattern-function.js';
export {
  allSteps,
  type Contiguity,
  type EventStep,
  type EventTest,
  type MatchView,
  mayBeEmpty,
  type PatternSpec,
  type Repetition,
  type SkipRule,
  type Step,
  stepNames,
} from './patterns/pattern-spec.js';
export { claimState, planRestore, type RestoreStep } from './restore/restore-plan.js';
export { identityOf, type JobIdentity, signaturesOf } from './restore/signing.js';
export { reportLateRecords } from './runtime/dropped-records.js';
export type { JobDescription } from './runtime/job-description.js';
export { type PortableError, packError, unpackError } from './runtime/portable-error.js';
export type { JobRecipe } from './runtime/recipe.js';
export { gateUidOf } from './runtime/shares.js';
export { stopOnSignals } from './runtime/signals.js';
export { Slot } from './runtime/slot.js';
export { socketTextSource } from './source/socket-source.js';
export { valuesBetween } from './state/heap-states.js';
export type { WindowClock } from './windowing/window-clock.js';
