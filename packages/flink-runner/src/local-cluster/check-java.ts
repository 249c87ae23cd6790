import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { flinkError } from '../error-codes.js';

const OLDEST = 17;

export async function checkJava(): Promise<void> {
  const refuse = (problem: string): never => {
    throw flinkError(
      'JAVA_NOT_FOUND',
      `A local Flink cluster needs Java ${OLDEST} or later, but ${problem}. Install it (Debian: apt-get install ` +
        'openjdk-17-jdk-headless), or give the address of a cluster. A job that runs without Flink needs no Java.',
    );
  };
  const { stderr } = await promisify(execFile)('java', ['-version']).catch((error) =>
    refuse(error.code === 'ENOENT' ? 'java is not on the PATH' : `java -version failed: ${error.stderr.trim()}`),
  );
  const version = Number(/version "(?:1\.)?(\d+)/.exec(stderr)?.[1]);
  if (version < OLDEST) refuse(`the one on the PATH is Java ${version}`);
}
