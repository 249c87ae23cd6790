export {
  type ApproxCountDistinctOptions,
  type ApproximateAggregate,
  approxCountDistinct,
} from './aggregates/approx-count-distinct.js';
export type { Aggregate } from './aggregates/built-in-aggregate.js';
export { count } from './aggregates/count.js';
export { type CountDistinctOptions, countDistinct } from './aggregates/count-distinct.js';
export { max, min } from './aggregates/extreme.js';
export type { AggregateFields, AggregateOptions, AggregateRow } from './aggregates/fields.js';
export { avg, sum } from './aggregates/sum.js';
export type { Score, TopN, TopNOptions, WindowTopN } from './aggregates/top-n.js';
export type { BroadcastStream } from './api/broadcast-stream.js';
export type { ConnectedStreams } from './api/connected-streams.js';
export type { DataStream } from './api/data-stream.js';
export type { DataStreamSink } from './api/data-stream-sink.js';
export { defineJob } from './api/define-job.js';
export { StreamExecutionEnvironment } from './api/environment.js';
export type { KeyedStream } from './api/keyed-stream.js';
export type { DataStreamSource, SingleOutputStreamOperator } from './api/operator-stream.js';
export type { ExecuteOptions } from './api/stream-context.js';
export type { AllWindowedStream, WindowedStream } from './api/windowed-stream.js';
export type { AggregateFunction, ReduceFunction } from './base/aggregate-function.js';
export type { Clock } from './base/clock.js';
export { type Duration, toMillis } from './base/duration.js';
export { ConfigurationError, MillraceError, type MillraceErrorOptions, OperatorError } from './base/errors.js';
export type { Logger } from './base/logger.js';
export type { Counter, Histogram, JobMetrics, MetricGroup, MetricSample } from './base/metrics.js';
export { OutputTag } from './base/output-tag.js';
export { ParameterTool } from './base/parameter-tool.js';
export type { JobLease, TaskContext } from './base/task-context.js';
export { TimeZone } from './base/time-zone.js';
export type { Migration, Versioned } from './base/versioned.js';
export type { ChangeEvent, ChangeOrigin } from './changelog/change-event.js';
export {
  type ChangelogFormat,
  type ChangelogOptions,
  canalJson,
  debeziumJson,
  maxwellJson,
  oggJson,
} from './changelog/changelog-formats.js';
export type { StateCodec } from './codec/state-codec.js';
export type { FileEncoding, FileWriter } from './file-sink/file-encoding.js';
export { FileSink } from './file-sink/file-sink.js';
export type { FileSinkOptions, RollingOptions, SuccessFileOptions } from './file-sink/options.js';
export type { PartitionValues } from './file-sink/partition-path.js';
export {
  type CsvEncodingOptions,
  csvEncoding,
  jsonEncoding,
  type LineEncodingOptions,
  lineEncoding,
} from './file-sink/text-encodings.js';
export { fileSource } from './files/file-source.js';
export type { FileReport, FileSourceOptions } from './files/options.js';
export { type Click, clickLog } from './formats/clicks/click-log.js';
export type { ClickDetail } from './formats/clicks/roles.js';
export type { ClickLogOptions } from './formats/clicks/settings.js';
export { type CsvOptions, csv } from './formats/csv/csv.js';
export { detect } from './formats/detect.js';
export type { FileFormat } from './formats/file-format.js';
export { json } from './formats/json/json.js';
export { type AccessLogEntry, type AccessLogOptions, accessLog } from './formats/log/access-log.js';
export {
  type EncoderContext,
  encodePart,
  type RecordDecoder,
  type RecordEncoder,
  type RecordEncoding,
  type RecordFormat,
  rawBytes,
} from './formats/record-format.js';
export type { Field, FieldName, ValueSyntax } from './formats/shape/field.js';
export {
  boolean,
  custom,
  epochMillis,
  epochSeconds,
  id,
  integer,
  number,
  string,
  type TimestampOptions,
  timestamp,
  urlPath,
} from './formats/shape/kinds.js';
export { type RecordOf, type Shape, shape } from './formats/shape/shape.js';
export { textLines } from './formats/text-lines.js';
export type {
  CheckpointedFunction,
  CheckpointListener,
  FunctionInitializationContext,
  FunctionSnapshotContext,
  OperatorStateStore,
} from './functions/checkpointed-function.js';
export {
  type BroadcastContext,
  BroadcastProcessFunction,
  type BroadcastReader,
  CoProcessFunction,
  type JoinContext,
  type KeyedBroadcastContext,
  KeyedBroadcastProcessFunction,
  KeyedCoProcessFunction,
  type KeyedProcessContext,
  KeyedProcessFunction,
  type OnTimerContext,
  type ProcessContext,
  ProcessFunction,
  ProcessJoinFunction,
} from './functions/process-functions.js';
export { RichFunction, type RuntimeContext } from './functions/rich-function.js';
export {
  type AsyncContext,
  type Collector,
  type Emitted,
  RichAsyncFunction,
  RichCoFlatMapFunction,
  RichCoMapFunction,
  RichFilterFunction,
  RichFlatMapFunction,
  RichMapFunction,
} from './functions/transform-functions.js';
export { ProcessAllWindowFunction, ProcessWindowFunction, type WindowContext } from './functions/window-functions.js';
export type { Key } from './keys/key.js';
export { BatchingLookup, type Enrichment, type LookupOptions } from './lookup/batching-lookup.js';
export type { LookupCacheOptions } from './lookup/lookup-cache.js';
export { type MetricsServer, type ServeMetricsOptions, serveMetrics } from './metrics/prometheus-server.js';
export { toPrometheusText } from './metrics/prometheus-text.js';
export type { AsyncOptions } from './operators/async-call.js';
export type { Job, JobResult } from './runtime/job.js';
export type { CheckpointOptions, EnvironmentOptions, RestartOptions, Runner } from './runtime/job-settings.js';
export type { BatchingOptions, DeadLetter } from './sink/batching-options.js';
export { BatchingSink } from './sink/batching-sink.js';
export type { Coalescing } from './sink/coalescing.js';
export type { CommitMarker, Committer, LossListener, WriteFailure } from './sink/committer.js';
export { RichSinkFunction, type SinkContext, type SinkFinishContext } from './sink/rich-sink-function.js';
export { type PrepareContext, type Prepared, type StagingOptions, StagingSink } from './sink/staging-sink.js';
export { type DataGeneratorOptions, dataGeneratorSource } from './source/generator-source.js';
export type { IterableOptions } from './source/iterable-source.js';
export type { RejectedRecord, Source, SourceBatch, SourceContext, SourceReader } from './source/source.js';
export {
  AggregatingStateDescriptor,
  type KeyedStateStore,
  ListStateDescriptor,
  MapStateDescriptor,
  ReducingStateDescriptor,
  type StateOptions,
  type StateTtlConfig,
  ValueStateDescriptor,
} from './state/descriptors.js';
export type { AggregatingState, ListState, MapState, ReducingState, ValueState } from './state/states.js';
export type { TimeDomain, TimerService } from './time/timer-service.js';
export {
  type WatermarkGenerator,
  type WatermarkOptions,
  type WatermarkOutput,
  WatermarkStrategy,
} from './time/watermark-strategy.js';
export { TimeWindow } from './time/window.js';
export {
  CumulativeEventTimeWindows,
  CumulativeProcessingTimeWindows,
} from './windowing/assigners/cumulative-windows.js';
export { GlobalWindows } from './windowing/assigners/global-windows.js';
export { EventTimeSessionWindows, ProcessingTimeSessionWindows } from './windowing/assigners/session-windows.js';
export { SlidingEventTimeWindows, SlidingProcessingTimeWindows } from './windowing/assigners/sliding-windows.js';
export {
  CalendarEventTimeWindows,
  CalendarProcessingTimeWindows,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from './windowing/assigners/tumbling-windows.js';
export { MergingWindowAssigner, WindowAssigner } from './windowing/assigners/window-assigner.js';
export type { Evictor, EvictorContext, TimestampedValue } from './windowing/evictors/evictor.js';
export { CountEvictor, DeltaEvictor, TimeEvictor } from './windowing/evictors/evictors.js';
export {
  ContinuousEventTimeTrigger,
  ContinuousProcessingTimeTrigger,
} from './windowing/triggers/continuous-triggers.js';
export { CountTrigger } from './windowing/triggers/count-trigger.js';
export { DeltaTrigger } from './windowing/triggers/delta-trigger.js';
export { EarlyFiringTrigger } from './windowing/triggers/early-firing-trigger.js';
export { EventTimeTrigger } from './windowing/triggers/event-time-trigger.js';
export { ProcessingTimeTrigger } from './windowing/triggers/processing-time-trigger.js';
export { ProcessingTimeoutTrigger } from './windowing/triggers/processing-timeout-trigger.js';
export { PurgingTrigger } from './windowing/triggers/purging-trigger.js';
export { type OnMergeContext, Trigger, type TriggerContext, TriggerResult } from './windowing/triggers/trigger.js';
