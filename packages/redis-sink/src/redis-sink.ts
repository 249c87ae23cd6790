import {
  type BatchingOptions,
  BatchingSink,
  type Committer,
  ConfigurationError,
  type RuntimeContext,
  type WriteFailure,
} from '@millrace/core';
import { BATCHING_OPTION_NAMES, checkInteger, checkOptionNames } from '@millrace/core/connector';
import { lengthOf, type Operations, toOperations } from './commands/operation.js';
import { compileMapper, type RedisMapper } from './commands/redis-mapper.js';
import type { RedisWrite } from './commands/redis-write.js';
import { connectorFor } from './connection/connector.js';
import { isRetryable } from './connection/errors.js';
import { closeDeposed } from './connection/fencing.js';
import { Link } from './connection/link.js';
import { CONNECTION_OPTION_NAMES, type RedisConnectionOptions } from './connection/options.js';
import { RedisCommitter } from './write/committer.js';
import { MARKER_OPTION_NAMES, type MarkerSettings, readMarkerOptions } from './write/markers.js';
import { RetrySafeWriter } from './write/retry-safe-writer.js';

export interface RedisSinkOptions<T> extends RedisConnectionOptions, BatchingOptions<T> {
  /** A batch counts as written only once this many replicas of each master have it. */
  readonly waitForReplicas?: number;
  /** Starts the names of the keys in which the sink notes what it has applied. */
  readonly markerPrefix?: string;
  /** For a proxy that shards, such as twemproxy, and sends each script to the shard of its first key. Default false. */
  readonly oneKeyPerScript?: boolean;
}

const OPTION_NAMES = [...CONNECTION_OPTION_NAMES, ...BATCHING_OPTION_NAMES, ...MARKER_OPTION_NAMES, 'waitForReplicas'];

function publishIsNotExact(): ConfigurationError {
  return new ConfigurationError(
    "Redis cannot PUBLISH exactly once, as it stores no messages. Use XADD, or delivery: 'after-checkpoint'.",
  );
}

/** Writes a stream to a single Redis, to the master of some sentinels, or to a cluster. */
export class RedisSink<T> extends BatchingSink<T, Operations> {
  readonly #link: Link;
  readonly #map: (record: T) => Operations;
  readonly #markers: MarkerSettings;
  readonly #committed = new Map<string, number>();
  readonly #writer: RetrySafeWriter;
  readonly #exactlyOnce: boolean;
  /** A user's own client or container has no connections that the sink could name or close. */
  readonly #ownsConnections: boolean;
  #context: RuntimeContext | undefined;
  #hasFenced = false;

  /** @param mapper Bahir's `RedisMapper`, or a function that returns any number of writes for a record. */
  constructor(
    options: RedisSinkOptions<T>,
    mapper: RedisMapper<T> | ((record: T) => RedisWrite | readonly RedisWrite[]),
  ) {
    checkOptionNames('RedisSink', options, OPTION_NAMES);
    const replicas = checkInteger('The Redis option "waitForReplicas"', options?.waitForReplicas ?? 0, 0);
    const connector = connectorFor(options, replicas);
    super(connector.store, options, connector.database);
    this.#link = new Link(connector);
    this.#map = typeof mapper === 'function' ? (record) => toOperations(mapper(record)) : compileMapper(mapper);
    this.#markers = readMarkerOptions(options);
    this.#writer = new RetrySafeWriter(this.#markers);
    this.#exactlyOnce = options.delivery === 'exactly-once';
    this.#ownsConnections = !options.client && !options.container;
    if (this.#exactlyOnce && typeof mapper !== 'function' && mapper.getCommandDescription().command === 'PUBLISH') {
      throw publishIsNotExact();
    }
  }

  override open(context: RuntimeContext): Promise<void> {
    this.#context = context;
    this.#hasFenced = false;
    this.#committed.clear();
    return super.open(context);
  }

  override async close(): Promise<void> {
    if (this.#link.isOpen) await this.#writer.removeMarkers(this.#link.container);
    await super.close();
  }

  protected async connect(): Promise<void> {
    const lease = this.#context?.lease;
    await this.#link.open(lease);
    if (this.#hasFenced || !this.#ownsConnections || !lease?.deposed.length) return;
    const refusal = await closeDeposed(this.#link.container, lease).catch(async (error) => {
      // A proxy hangs up on CLIENT. If the server itself has gone, connecting again shows that.
      await this.#link.close();
      await this.#link.open(lease);
      return error as Error;
    });
    this.#hasFenced = true;
    if (!refusal) return;
    this.#context?.logger.warn(
      `Cannot close the connections that an earlier copy of this job may have to ${this.store}: ${refusal.message} ` +
        'A request that it has already sent may still land. To prevent that, allow CLIENT LIST and CLIENT KILL.',
    );
  }

  protected toWrite(record: T): Operations {
    const operations = this.#map(record);
    if (this.#exactlyOnce && operations.some(({ command }) => command === 'PUBLISH')) throw publishIsNotExact();
    return operations;
  }

  protected override sizeOf(operations: Operations): number {
    return lengthOf(operations);
  }

  protected writeBatch(batch: readonly Operations[]): Promise<readonly WriteFailure[]> {
    return this.#writer.write(this.#link.container, batch);
  }

  protected isRetryable(error: unknown): boolean {
    return isRetryable(error);
  }

  protected disconnect(): Promise<void> {
    return this.#link.close();
  }

  protected override committer(): Committer<Operations> {
    return new RedisCommitter(this.#link.container, this.#markers, this.#committed);
  }
}
