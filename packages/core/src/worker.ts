// Where a worker thread begins.
import { type MessagePort, workerData } from 'node:worker_threads';
import { rebuildJob } from './api/rebuild-job.js';
import type { WorkerOrder } from './threads/protocol.js';
import { serveSlot } from './threads/serve-slot.js';

const { port, ...order } = workerData as WorkerOrder & { readonly port: MessagePort };
const { module, loader } = order.recipe;

async function importModule(): Promise<object> {
  return loader === undefined ? import(module) : (await import(loader)).importModule(module);
}

void serveSlot(port, order, (logger) => rebuildJob(order.recipe, importModule, logger));
