import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';

/**
 * A folder that `fill` has filled, named after `stem` and a hash of `identity`. It gets that name only when whole, so
 * an interrupted attempt is never used, and processes that race for it all get a good one.
 */
export async function cachedFolder(
  stem: string,
  identity: readonly (string | Uint8Array)[],
  fill: (scratch: string) => Promise<void>,
): Promise<string> {
  const hash = createHash('sha256');
  for (const part of identity) hash.update(part).update('\0');
  const folder = `${stem}-${hash.digest('hex').slice(0, 12)}`;
  if (existsSync(folder)) return folder;
  await mkdir(dirname(folder), { recursive: true });
  const scratch = await mkdtemp(`${folder}.part-`);
  try {
    await fill(scratch);
    await rename(scratch, folder).catch((error) => {
      if (!existsSync(folder)) throw error;
    });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  return folder;
}
