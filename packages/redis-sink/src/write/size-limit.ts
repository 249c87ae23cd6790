import type { WriteFailure } from '@millrace/core';
import { lengthOf, type Operations } from '../commands/operation.js';
import { toWire } from '../commands/values.js';
import type { RedisCommandsContainer } from '../connection/commands-container.js';
import { redisError } from '../error-codes.js';

/** No server can be set to take less than 1 MiB, and a character is at most three bytes. */
const ALWAYS_FITS = 2 ** 20 / 3;
const DEFAULT_LIMIT = 512 * 2 ** 20;

export function isLarge(operations: Operations): boolean {
  return lengthOf(operations) > ALWAYS_FITS;
}

/**
 * Finds the records with an argument longer than the server takes. Redis answers one by closing the connection, which
 * would look worth retrying.
 */
export async function findOversized(
  container: RedisCommandsContainer,
  batch: readonly Operations[],
): Promise<WriteFailure[]> {
  const failures: WriteFailure[] = [];
  let limit: number | undefined;
  for (let index = 0; index < batch.length; index++) {
    const operations = batch[index];
    if (!isLarge(operations)) continue;
    limit ??= await limitOf(container, toWire(operations[0].key));
    const bytes = operations
      .flatMap(({ key, args }) => [key, ...args])
      .reduce((most, argument) => Math.max(most, Buffer.byteLength(argument)), 0);
    if (bytes <= limit) continue;
    const message = `A value of ${bytes} bytes is too long: the server takes ${limit} (proto-max-bulk-len).`;
    failures.push({ index, error: redisError('REDIS_REFUSED', message) });
  }
  return failures;
}

async function limitOf(container: RedisCommandsContainer, key: string | Buffer): Promise<number> {
  const [reply] = await container.execute([{ name: 'CONFIG', args: ['GET', 'proto-max-bulk-len'], key }]);
  // Hosted servers often forbid CONFIG.
  return (Array.isArray(reply) && Number(reply[1])) || DEFAULT_LIMIT;
}
