import { fileURLToPath } from 'node:url';
import type { Command } from './suite.js';

const fromBench = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** The PV/UV application. */
export const APPLICATION = fromBench('../pv-uv/dist/bin.js');

/** The `millrace` command. */
export const MILLRACE = fromBench('node_modules/@millrace/cli/dist/bin.js');

/** A file or folder under `peers/`. */
export const peerPath = (path: string): string => fromBench(`peers/${path}`);

/** The built form of `src/jobs/<name>.ts`: a Millrace program that a suite runs as a contender. */
export const jobPath = (name: string): string => fromBench(`dist/jobs/${name}.js`);

/** A command for the Node that runs the benchmark. */
export const node = (...args: string[]): Command => [process.execPath, ...args];
