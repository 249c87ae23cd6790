import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import zlib from 'node:zlib';
import { coreError } from '../base/errors.js';
import { DATA_NAME, manifestName } from './folder.js';
import type { Parallelism, SectionId, StoredSignature } from './snapshot.js';
import { corrupt, readFailure } from './storage-errors.js';

export const FORMAT_VERSION = 2;

export interface DataFile {
  readonly name: string;
  readonly bytes: number;
  readonly crc32: number;
}

/** `log` is the number that the section's segments carry in data files. Replacing a section gives it a new one. */
export type SectionEntry = readonly [section: SectionId, log: number, segments: number, bytes: number];

export interface OperatorEntry {
  readonly uid: string;
  readonly name: string;
  readonly sections: readonly SectionEntry[];
  readonly signature?: StoredSignature;
}

/** Says what a checkpoint consists of. It grows with the number of sections and files, not of segments. */
export interface Manifest {
  /** From the file's header. A copy of a checkpoint keeps it. */
  readonly formatVersion: number;
  readonly kind: 'checkpoint' | 'savepoint';
  readonly checkpointId: number;
  readonly jobName: string;
  readonly createdAt: number;
  readonly finished: boolean;
  readonly parallelism?: Parallelism;
  /** Higher than every log number in `files`, dead ones included. */
  readonly nextLog: number;
  readonly operators: readonly OperatorEntry[];
  readonly files: readonly DataFile[];
}

export function encodeManifest({ formatVersion, ...manifest }: Manifest): Buffer {
  const body = `${JSON.stringify(manifest)}\n`;
  return Buffer.from(`millrace-checkpoint ${formatVersion} ${checksum(body)}\n${body}`);
}

/** Throws `CHECKPOINT_CORRUPT`, `CHECKPOINT_VERSION_TOO_NEW` or `CHECKPOINT_READ_FAILED`. */
export async function readManifest(dir: string, checkpointId: number): Promise<Manifest> {
  const path = join(dir, manifestName(checkpointId));
  const bytes = await readFile(path).catch((error) => Promise.reject(readFailure(path, error)));
  const bodyStart = bytes.indexOf('\n') + 1;
  const [magic, version, expected] = bytes.toString('latin1', 0, bodyStart - 1).split(' ');
  if (magic === 'millrace-checkpoint' && Number(version) > FORMAT_VERSION) {
    throw coreError(
      'CHECKPOINT_VERSION_TOO_NEW',
      `${path} has format version ${version}, and this Millrace reads up to version ${FORMAT_VERSION}. ` +
        'Upgrade Millrace to the release that wrote it.',
    );
  }
  if (magic !== 'millrace-checkpoint' || !/^[1-9]\d*$/.test(version)) throw corrupt(path, 'has no valid header');
  const body = bytes.subarray(bodyStart);
  if (checksum(body) !== expected) throw corrupt(path, 'does not match its checksum');
  const manifest: Manifest = { ...JSON.parse(body.toString()), formatVersion: Number(version) };
  if (manifest.checkpointId !== checkpointId) throw corrupt(path, `belongs to checkpoint ${manifest.checkpointId}`);
  if (!manifest.files.every((file) => DATA_NAME.test(file.name))) throw corrupt(path, 'names a foreign file');
  return manifest;
}

function checksum(body: string | Buffer): string {
  return zlib.crc32(body).toString(16).padStart(8, '0');
}
