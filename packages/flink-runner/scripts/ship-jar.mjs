// node scripts/ship-jar.mjs FOLDER
// Puts the jar in a copy of this package that is about to be packed. A checkout never holds one, so it never runs a jar
// that is older than its Java sources.
import { copyFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buildRunnerJar, SHIPPED_JAR } from '../dist/internal.js';

copyFileSync(await buildRunnerJar(console.error), join(process.argv[2], basename(SHIPPED_JAR)));
