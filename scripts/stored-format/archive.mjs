// A fixture is one JSON file: the files of a checkpoint folder, and notes on the run that wrote them.
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import zlib from 'node:zlib';
import { onTestFinished } from 'vitest';
import { ROOT } from '../lib/workspace.mjs';

/**
 * Checkpoints hold the paths of input files, and the names of topics and keys. A fixture holds these in their stead.
 * The real ones have the same lengths, so exchanging them moves no other byte.
 */
const NOWHERE = { folder: '/fixture-folder'.padEnd(128, '_'), name: 'fixture_000000000000' };
const LOCAL = [ROOT, join(tmpdir(), 'millrace'), '127.0.0.1', 'localhost'];

const isManifest = (file) => file.endsWith('.manifest');

/** What one test has to itself: `dir` for checkpoints, `folder` for other files, and a `name` to use on servers. */
export function newPlace() {
  const root = mkdtempSync(join(tmpdir(), 'millrace-'));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const folder = join(root, '_'.repeat(NOWHERE.folder.length - Buffer.byteLength(root) - 1));
  mkdirSync(folder);
  return { dir: join(root, 'checkpoints'), folder, name: `fixture_${randomBytes(6).toString('hex')}` };
}

function move(content, from, to) {
  const bytes = Buffer.from(content);
  for (const key of Object.keys(NOWHERE)
    .concat('id')
    .filter((name) => name in from)) {
    for (let at = bytes.indexOf(from[key]); at >= 0; at = bytes.indexOf(from[key], at + 1)) bytes.write(to[key], at);
  }
  return bytes;
}

/** Only the checksums of files that `move` changed are made anew, so the stored ones are tested wherever possible. */
function moveFiles(files, from, to) {
  const moved = new Map(Array.from(files, ([file, bytes]) => [file, move(bytes, from, to)]));
  const changed = [...files.keys()].filter((file) => !moved.get(file).equals(files.get(file)));
  for (const file of changed.length > 0 ? [...files.keys()].filter(isManifest) : []) {
    const [header, json] = String(moved.get(file)).split('\n');
    const manifest = JSON.parse(json);
    for (const data of manifest.files) if (changed.includes(data.name)) data.crc32 = zlib.crc32(moved.get(data.name));
    const body = `${JSON.stringify(manifest)}\n`;
    const checksum = zlib.crc32(body).toString(16).padStart(8, '0');
    moved.set(file, Buffer.from(`${header.replace(/\w+$/, checksum)}\n${body}`));
  }
  return moved;
}

/** Writes the checkpoints in `place.dir` to a fixture. */
export function pack(path, place, notes = {}) {
  const found = readdirSync(place.dir).map((file) => [file, readFileSync(join(place.dir, file))]);
  const files = moveFiles(new Map(found), place, NOWHERE);
  const notesText = move(JSON.stringify(notes), place, NOWHERE);
  const local = LOCAL.find((text) => [notesText, ...files.values()].some((bytes) => bytes.includes(text)));
  if (local) throw new Error(`${path} would hold ${local}, which means nothing on another machine.`);

  const encode = (file, bytes) => (isManifest(file) ? String(bytes) : zlib.gzipSync(bytes).toString('base64'));
  const lines = Array.from(files, ([file, bytes]) => `"${file}": ${JSON.stringify(encode(file, bytes))}`);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `{\n  "notes": ${notesText},\n  "files": {\n    ${lines.join(',\n    ')}\n  }\n}\n`);
}

/** Replaces an id that a server chose, such as a topic's, by another of the same length in unpacked checkpoints. */
export function exchangeId(dir, from, to) {
  const files = new Map(readdirSync(dir).map((file) => [file, readFileSync(join(dir, file))]));
  for (const [file, bytes] of moveFiles(files, { id: from }, { id: to })) writeFileSync(join(dir, file), bytes);
}

/** Puts a fixture's checkpoints into `place.dir`, and gives its notes. */
export function unpack(path, place) {
  const { notes, files } = JSON.parse(readFileSync(path, 'utf8'));
  const decode = (file, text) => (isManifest(file) ? Buffer.from(text) : zlib.gunzipSync(Buffer.from(text, 'base64')));
  const stored = new Map(Object.entries(files).map(([file, text]) => [file, decode(file, text)]));
  mkdirSync(place.dir);
  for (const [file, bytes] of moveFiles(stored, NOWHERE, place)) writeFileSync(join(place.dir, file), bytes);
  return JSON.parse(move(JSON.stringify(notes), NOWHERE, place));
}
