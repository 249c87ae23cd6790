// Worker threads load a job through this module, so that they read TypeScript as the command does.
import { fileURLToPath } from 'node:url';
import { importJob, type JobModule } from './job-module.js';

export function importModule(url: string): Promise<JobModule> {
  return importJob(fileURLToPath(url));
}
