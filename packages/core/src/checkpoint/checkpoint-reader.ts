import { join } from 'node:path';
import { readDataFile } from './data-file.js';
import { manifestName } from './folder.js';
import { Ledger } from './ledger.js';
import type { Manifest } from './manifest.js';
import type { RestoredOperator, RestoredState, SectionId } from './snapshot.js';
import { corrupt } from './storage-errors.js';

/** Reads and checks all of a checkpoint. The ledger is what the next one builds on. */
export async function readCheckpoint(
  dir: string,
  manifest: Manifest,
): Promise<{ state: RestoredState; ledger: Ledger }> {
  const logs = new Map<number, Uint8Array[]>();
  const operators = new Map<string, RestoredOperator>();
  let missing = 0;
  for (const operator of manifest.operators) {
    const sections = new Map<SectionId, Uint8Array[]>();
    for (const [section, log, count] of operator.sections) {
      const segments = new Array<Uint8Array>(count);
      logs.set(log, segments);
      sections.set(section, segments);
      missing += count;
    }
    operators.set(operator.uid, { name: operator.name, sections, signature: operator.signature });
  }

  const ledger = Ledger.of(manifest);
  for (const file of manifest.files) {
    const segments = await readDataFile(dir, file);
    ledger.addFile(file, segments);
    for (const { log, position, bytes } of segments) {
      const target = logs.get(log);
      if (!target || position >= target.length || target[position]) continue;
      target[position] = bytes;
      missing--;
    }
  }
  if (missing > 0) {
    throw corrupt(join(dir, manifestName(manifest.checkpointId)), `names ${missing} segments that its files lack`);
  }
  const { checkpointId, finished, parallelism } = manifest;
  return { state: { checkpointId, finished, parallelism, operators }, ledger };
}
