import { constants } from 'node:os';
import type { JobSettings } from './job-settings.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** Under `npm run`, a signal to the process group, such as Ctrl-C, arrives twice: npm passes it on too. */
const ECHO_MS = 50;

/** A program that still runs this long after its jobs have stopped is not about to end. */
const LINGER_MS = 3000;

type SignalSettings = Pick<JobSettings, 'logger' | 'reraiseSignal'>;

/** Of all the jobs in this process, how many are stopping on a signal, and whether one wants it raised again. */
const stopping = { jobs: 0, reraises: false };

/** Listening for a signal keeps it from ending the process, which whoever sent it expects. */
function afterStop(signal: NodeJS.Signals, { logger, reraiseSignal }: SignalSettings): void {
  stopping.reraises ||= reraiseSignal;
  if (--stopping.jobs > 0) return;
  if (stopping.reraises) {
    stopping.reraises = false;
    process.kill(process.pid, signal);
  } else if (process.listenerCount(signal) === 0) {
    const advice =
      `The job has stopped on ${signal}, but something else keeps the process alive, such as a server. Close it when ` +
      'the job ends, or set reraiseSignal: true.';
    setTimeout(() => logger.warn(advice), LINGER_MS).unref();
  }
}

/** The first SIGINT or SIGTERM calls `stop`, and a second exits at once. Call what it returns when the job has ended. */
export function stopOnSignals(stop: (signal: string) => void, settings: SignalSettings): () => void {
  let first: { readonly signal: NodeJS.Signals; readonly at: number } | undefined;
  const listener = (signal: NodeJS.Signals): void => {
    if (first === undefined) {
      first = { signal, at: performance.now() };
      stopping.jobs++;
      stop(signal);
      return;
    }
    const isEcho = process.env.npm_lifecycle_event && performance.now() - first.at < ECHO_MS;
    if (!isEcho) process.exit(128 + constants.signals[signal]);
  };
  for (const signal of SIGNALS) process.on(signal, listener);
  const off = (): void => {
    for (const signal of SIGNALS) process.off(signal, listener);
  };
  return () => {
    const received = first?.signal;
    // A job can stop before the echo has come, which would then kill the program while it reports.
    const awaitsEcho = received !== undefined && process.env.npm_lifecycle_event;
    if (!awaitsEcho) off();
    if (received === undefined) return;
    // Later in any case, so that the program first sees the job's result.
    setTimeout(
      () => {
        off();
        afterStop(received, settings);
      },
      awaitsEcho ? ECHO_MS : 0,
    );
  };
}
