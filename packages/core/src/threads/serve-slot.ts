import { setTimeout as delay } from 'node:timers/promises';
import type { MessagePort } from 'node:worker_threads';
import type { Logger } from '../base/logger.js';
import { planJob } from '../graph/stages.js';
import { MetricRegistry } from '../metrics/registry.js';
import type { JobDescription } from '../runtime/job-description.js';
import { packError } from '../runtime/portable-error.js';
import { Endpoint, Moved } from './endpoint.js';
import { gather, type MainCalls, type WorkerCalls, type WorkerOrder } from './protocol.js';
import { ThreadSlot } from './thread-slot.js';

const REPORT_MS = 200;

const flushed = (stream: NodeJS.WriteStream): Promise<unknown> => new Promise((resolve) => stream.write('', resolve));

/** All that a worker thread does: builds the job, and then runs its slot as the main thread says. */
export async function serveSlot(
  port: MessagePort,
  { recipe, wiring, attemptNumber, lease }: WorkerOrder,
  build: (logger: Logger) => Promise<Pick<JobDescription, 'nodes' | 'settings'>>,
): Promise<void> {
  const calls = {} as WorkerCalls;
  const main = new Endpoint<MainCalls>(port, calls);
  // If the module ends without starting the job, so does the thread, and the main thread says why.
  port.unref();
  const logger: Logger = {
    info: (message) => void main.call('log', ['info', message]),
    warn: (message) => void main.call('log', ['warn', message]),
  };
  const metrics = new MetricRegistry();
  let slot: ThreadSlot;
  try {
    const { nodes, settings } = await build(logger);
    const options = {
      jobName: recipe.name,
      plan: planJob(nodes, recipe.options.parallelism ?? 1),
      settings,
      metrics,
      attemptNumber,
      lease,
      checkpointingEnabled: settings.checkpoints !== undefined,
      requestCheckpoint: () => main.call('requestCheckpoint', []),
    };
    slot = new ThreadSlot(options, wiring);
  } catch (error) {
    void main.call('fail', [packError(error)]);
    return;
  } finally {
    port.ref();
  }

  const report = (): void => void main.call('report', [metrics.samples()]);
  const reporting = async (): Promise<void> => {
    // Each waits for the last, and as long again, or reports would pile up and starve a main thread that is behind.
    for (let took = 0; ; ) {
      await delay(Math.max(REPORT_MS, took), undefined, { signal: slot.signal });
      const began = performance.now();
      await main.call('report', [metrics.samples()]);
      took = performance.now() - began;
    }
  };
  reporting().catch(() => {});
  const fail = (): void => void main.call('fail', [packError(slot.signal.reason)]);
  slot.signal.addEventListener('abort', fail);
  Object.assign(calls, {
    open: (restored) => slot.open(restored),
    start: () => slot.start(),
    read: (endsTime) => slot.read(endsTime).finally(report),
    stopReading: () => slot.stopReading(),
    drain: () => slot.drain(),
    async snapshot(request) {
      const operators = await slot.snapshot(request);
      const { buffer, copies } = gather(operators.flatMap(({ changes }) => changes.map(({ bytes }) => bytes)));
      const moved = operators.map(({ changes, ...operator }) => ({
        ...operator,
        changes: changes.map((change) => ({ ...change, bytes: copies.get(change.bytes) as Uint8Array })),
      }));
      return new Moved(moved, [buffer]);
    },
    notifyCheckpointComplete: (checkpointId) => slot.notifyCheckpointComplete(checkpointId),
    endInput: () => slot.endInput(),
    finish: (endOfInput) => slot.finish(endOfInput),
    async close() {
      slot.signal.removeEventListener('abort', fail);
      const errors = await slot.close();
      report();
      await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
      return errors.map((error) => packError(error));
    },
  } satisfies WorkerCalls);
  void main.call('ready', []);
}
