import type { FunctionSnapshotContext, RuntimeContext, SinkContext } from '@millrace/core';
import { refuseOptions, tableSinkOptions, upsertKeyAt } from '@millrace/core/connector';
import type { RowChange, TableContext, TableSink } from '@millrace/sql';
import type { RedisWrite } from '../commands/redis-write.js';
import { RedisSink, type RedisSinkOptions } from '../redis-sink.js';
import { connectionOf } from './connection.js';
import { expiryOf } from './expiry.js';
import type { Writing } from './layout.js';

const DEBUG_SWITCHES = ['sink.limit', 'audit.log'];
const DEBUG_LIMITS = ['sink.limit.max-num', 'sink.limit.interval', 'sink.limit.max-online'];
export const DEBUG_OPTIONS = [...DEBUG_SWITCHES, ...DEBUG_LIMITS];

interface Update extends RowChange {
  readonly before?: RowChange;
}

/** Writes an update-before together with the change after it, so that no reader sees a total with its old part gone. */
class PairingSink extends RedisSink<Update> {
  #held: { readonly before: RowChange; readonly context: SinkContext; readonly timer: NodeJS.Immediate } | undefined;
  #fail: (error: unknown) => void = () => {};

  override open(context: RuntimeContext): Promise<void> {
    this.#fail = (error) => context.fail(error);
    return super.open(context);
  }

  override invoke(change: RowChange, context: SinkContext): void | Promise<void> {
    const before = this.#take()?.before;
    if (before || change.kind !== '-U') return super.invoke({ ...change, before }, context);
    // A filter may have dropped the other half, so this one does not wait for long.
    this.#held = { before: change, context, timer: setImmediate(() => this.#release().catch(this.#fail)) };
  }

  override async snapshotState(context: FunctionSnapshotContext): Promise<void> {
    await this.#release();
    await super.snapshotState(context);
  }

  override async finish(): Promise<void> {
    await this.#release();
    await super.finish();
  }

  override close(): Promise<void> {
    this.#take();
    return super.close();
  }

  #take() {
    const held = this.#held;
    clearImmediate(held?.timer);
    this.#held = undefined;
    return held;
  }

  async #release(): Promise<void> {
    const held = this.#take();
    if (held) await super.invoke(held.before, held.context);
  }
}

export function tableSink(table: TableContext, { mode, identity, lastWins, write, remove }: Writing): TableSink {
  const { options, columns } = table;
  const debugging = [...DEBUG_SWITCHES.filter((key) => options.boolean(key)), ...DEBUG_LIMITS];
  refuseOptions(options, debugging, "is not supported. To try a query out, use LIMIT or the connector 'print'.");
  const expiry = expiryOf(table);
  const batching = tableSinkOptions(options);
  const sinkOptions: RedisSinkOptions<Update> = {
    ...connectionOf(options),
    ...batching,
    oneKeyPerScript: options.boolean('sink.one-key-per-script'),
    retry: { maxRetries: batching.retry?.maxRetries ?? options.integer('max.retries') },
    upsertKey: lastWins && identity ? upsertKeyAt(identity.map((column) => columns.indexOf(column))) : undefined,
  };
  const toWrites = ({ kind, row }: RowChange): RedisWrite | RedisWrite[] =>
    (remove && kind.startsWith('-') ? remove : write)(row, expiry?.());
  if (mode === 'add') {
    const both = (update: Update): RedisWrite[] =>
      (update.before ? [update.before, update] : [update]).flatMap(toWrites);
    return { accepts: 'changes', sink: new PairingSink(sinkOptions, both) };
  }
  return {
    accepts: mode === 'replace' ? 'upserts' : 'inserts',
    key: identity,
    sink: new RedisSink(sinkOptions, toWrites),
  };
}
