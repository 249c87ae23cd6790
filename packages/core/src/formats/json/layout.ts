import { OPEN_BRACE, QUOTE } from '../bytes.js';
import type { FieldReader } from '../shape/field-reader.js';
import { recordLiteral, recordNames } from '../shape/record.js';
import { isNumber, type Member, membersOf, readValue, type ScannedObject } from './object-scanner.js';
import { skipPlainText } from './scan.js';

const MOST_VALUES = 200;
const MOST_GAP_BYTES = 8192;

export interface LayoutValue extends Pick<Member, 'depth' | 'matters'> {
  /** Its first byte in the object that the layout was learnt from, which tells what kind to expect. */
  readonly first: number;
  readonly readers: readonly FieldReader[];
}

/** What a reader takes: the value at this index, none, or the members of an object. */
type Choice = number | undefined | readonly Choice[];

/** The bytes between the values of one object: its names in their order, its punctuation and its spacing. */
export interface Layout {
  /** Before each value, and after the last. */
  readonly gaps: readonly Buffer[];
  readonly values: readonly LayoutValue[];
  /** For each field. */
  readonly choices: readonly Choice[];
}

/** The layout of `object`, or undefined if it is not worth having or its values decide what is read. */
export function layoutOf(bytes: Buffer, object: ScannedObject, readers: readonly FieldReader[]): Layout | undefined {
  const { candidates } = object;
  const found = candidates.map((it): Member | undefined => it[0]?.member);
  if (candidates.some((it) => it.length > 1) || found.some((it) => it && !object.leaves.includes(it))) return undefined;

  const leaves = [...object.leaves];
  const reads: [Member, FieldReader][] = [];
  /** Puts an object's members among the leaves. What it gives makes the choice, once all leaves are known. */
  const plan = (reader: FieldReader, leaf: Member | undefined): (() => Choice) => {
    if (!leaf) return () => undefined;
    if (!reader.members || bytes[leaf.start] !== OPEN_BRACE || found.indexOf(leaf) !== found.lastIndexOf(leaf)) {
      reads.push([leaf, reader]);
      return () => leaves.indexOf(leaf);
    }
    const inside = membersOf(bytes, leaf);
    leaves.splice(leaves.indexOf(leaf), 1, ...inside.slice(0, MOST_VALUES + 1));
    const lastNamed = (name: string): Member | undefined => inside.findLast(({ path }) => path === name);
    const parts = reader.members.map((it) => it && plan(it[1], lastNamed(it[0])));
    return () => parts.map((part) => part?.());
  };
  const planned = readers.map((reader, field) => plan(reader, found[field]));
  const gapBytes = leaves.reduce((left, leaf) => left - (leaf.end - leaf.start), object.end - object.start);
  if (leaves.length > MOST_VALUES || gapBytes > MOST_GAP_BYTES) return undefined;

  const starts = [object.start, ...leaves.map((leaf) => leaf.end)];
  return {
    gaps: starts.map((start, i) => Buffer.from(bytes.subarray(start, leaves[i]?.start ?? object.end))),
    values: leaves.map((leaf) => ({
      first: bytes[leaf.start],
      depth: leaf.depth,
      matters: leaf.matters,
      readers: reads.filter(([read]) => read === leaf).map(([, reader]) => reader),
    })),
    choices: planned.map((choice) => choice()),
  };
}

/** Writes the code that converts value `i`. `name` is the reader's in `readerScope`. */
type ValueWriter = (i: number, name: string, reader: FieldReader) => string;

function choiceSource(choice: Choice, name: string, reader: FieldReader, write: ValueWriter): string {
  if (choice === undefined) return `${name}.absent()`;
  if (typeof choice === 'number') return write(choice, name, reader);
  const parts = reader.members?.map((it, i) => (it ? choiceSource(choice[i], `${name}_${i}`, it[1], write) : 'null'));
  return `[${parts}]`;
}

/** The code of a record's literal. */
export function recordOfLayout({ choices }: Layout, readers: readonly FieldReader[], write: ValueWriter): string {
  return recordLiteral(
    readers,
    readers.map((reader, field) => choiceSource(choices[field], `r${field}`, reader, write)),
  );
}

/** Converts a valid value that is not of the kind that its layout expects. */
function readOther(reader: FieldReader, bytes: Buffer, view: DataView, start: number, end: number): unknown {
  if (isNumber(bytes[start])) return reader.fromBytes(bytes, view, start, end, 'number');
  const isPlain = bytes[start] === QUOTE && skipPlainText(bytes, start + 1, end) === end - 1;
  return isPlain ? reader.fromBytes(bytes, view, start + 1, end - 1, 'string') : readValue(reader, bytes, start, end);
}

function named(name: string, reader: FieldReader): [string, FieldReader][] {
  return [[name, reader], ...(reader.members ?? []).flatMap((it, i) => (it ? named(`${name}_${i}`, it[1]) : []))];
}

/** What the code of a record's literal refers to. */
export function readerScope(readers: readonly FieldReader[]): Record<string, unknown> {
  return {
    ...Object.fromEntries(readers.flatMap((reader, field) => named(`r${field}`, reader))),
    names: recordNames(readers),
    readOther,
  };
}
