import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../package-path.js';
import { buildWithMaven } from './build-with-maven.js';

const JAR = 'millrace-flink.jar';

/** Where a packed package has the jar. */
export const SHIPPED_JAR = packagePath(JAR);

export async function buildRunnerJar(onBuild?: (message: string) => void): Promise<string> {
  const project = packagePath('java');
  return join(await buildWithMaven({ what: "the runner's jar", project, args: ['package'], onBuild }), JAR);
}

/** The path of the generic jar. A checkout or an install from git has none, and builds it from source on first need. */
export async function runnerJar(onBuild?: (message: string) => void): Promise<string> {
  return existsSync(SHIPPED_JAR) ? SHIPPED_JAR : buildRunnerJar(onBuild);
}
