// Puts the jar in the package before it is packed. With --remove, takes it out again, so that a checkout never runs a
// jar that is older than its Java sources.
import { copyFileSync, rmSync } from 'node:fs';
import { buildRunnerJar, SHIPPED_JAR } from '../dist/internal.js';

if (process.argv.includes('--remove')) rmSync(SHIPPED_JAR, { force: true });
else copyFileSync(await buildRunnerJar(console.error), SHIPPED_JAR);
