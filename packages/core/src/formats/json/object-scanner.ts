import { show } from '../../base/errors.js';
import { isDigit, MINUS, OPEN_BRACE, QUOTE, skipByteOrderMark, skipSpace, utf8, ViewCache } from '../bytes.js';
import { checkRecordLength, malformed } from '../errors.js';
import type { FieldReader } from '../shape/field-reader.js';
import { type FieldNames, likeliest, type NameMatch } from '../shape/names.js';
import { TextCache } from '../shape/text-cache.js';
import { checkSkipped, isContainer, skipContainer, skipPlainText, skipValue, stringAt } from './scan.js';

const LETTER_N = 110;
const MOST_NAMES_KEPT = 4096;
const LONGEST_NAME = 1024;

/** What a name in the input means to the shape. */
interface Role {
  readonly matches: readonly { readonly field: number; readonly match: NameMatch }[];
  /** Some field's path leads through it. */
  readonly isParent: boolean;
}

const NO_ROLE: Role = { matches: [], isParent: false };

/** A value in the input. */
export interface Member {
  readonly path: string;
  readonly start: number;
  readonly end: number;
  readonly depth: number;
  /** Whether the shape has any interest in its name. */
  readonly matters: boolean;
}

export interface Candidate {
  readonly member: Member;
  readonly match: NameMatch;
}

export interface ScannedObject {
  readonly start: number;
  readonly end: number;
  /** The values that were not looked into, in order. What lies between them is names and punctuation. */
  readonly leaves: readonly Member[];
  /** For each field, the likeliest values that could be it. */
  readonly candidates: readonly (readonly Candidate[])[];
}

/** The general parser: validates a JSON object, and finds the values that a shape's fields may mean. */
export class ObjectScanner {
  readonly #fields: readonly FieldNames[];
  readonly #roles = new Map<string, Role>();
  readonly #names = new TextCache(false);
  readonly #views = new ViewCache();

  constructor(fields: readonly FieldNames[]) {
    this.#fields = fields;
  }

  scan(bytes: Buffer, start: number, end: number): ScannedObject {
    checkRecordLength(start, end);
    const first = skipSpace(bytes, skipByteOrderMark(bytes, start, end), end);
    if (first === end || bytes[first] !== OPEN_BRACE) {
      checkSkipped(skipValue(bytes, first, end, 0), bytes, start, end);
      throw malformed('The JSON is not an object.');
    }
    const leaves: Member[] = [];
    const found = this.#fields.map((): Candidate[] => []);
    const walk = (at: number, prefix: string, depth: number): number =>
      skipContainer(bytes, at, end, depth, (valueStart, nameStart, nameEnd) => {
        const path = prefix + this.#nameAt(bytes, nameStart, nameEnd);
        const role = this.#roleOf(path);
        const isEntered = role.isParent && bytes[valueStart] === OPEN_BRACE;
        const after = isEntered
          ? walk(valueStart, `${path}.`, depth + 1)
          : skipValue(bytes, valueStart, end, depth + 1);
        const member = { path, start: valueStart, end: after, depth: depth + 1, matters: role !== NO_ROLE };
        if (!isEntered) leaves.push(member);
        for (const { field, match } of role.matches) {
          // Among guesses, an object called "user" is not the user's id.
          if (isContainer(bytes[valueStart]) && this.#fields[field].hasAlternatives) continue;
          found[field].push({ member, match });
        }
        return after;
      });
    const after = walk(first, '', 0);
    checkSkipped(after, bytes, start, end);
    return { start: first, end: after, leaves, candidates: found.map((it) => likeliest(lastOfEachName(it))) };
  }

  /** The one value that a field has, if any. Equally likely names may both be there if they do not disagree. */
  choose(bytes: Buffer, field: number, candidates: readonly Candidate[]): Member | undefined {
    if (candidates.length < 2) return candidates[0]?.member;
    const [first, ...others] = candidates.map((it) => it.member).filter((it) => bytes[it.start] !== LETTER_N);
    const rival = others.find((it) => textAt(bytes, it) !== textAt(bytes, first));
    if (rival) throw this.#fields[field].ambiguity(show(first.path), show(rival.path));
    return first;
  }

  #nameAt(bytes: Buffer, start: number, end: number): string {
    if (skipPlainText(bytes, start + 1, end) < end - 1) return stringAt(bytes, start, end);
    return this.#names.get(bytes, this.#views.of(bytes), start + 1, end - 1);
  }

  #roleOf(path: string): Role {
    if (path.length > LONGEST_NAME) return NO_ROLE;
    let role = this.#roles.get(path);
    if (role) return role;
    const matches = this.#fields.flatMap((names, field) => {
      const match = names.match(path);
      return match ? [{ field, match }] : [];
    });
    const isParent = this.#fields.some((names) => names.leadsThrough(path));
    role = matches.length > 0 || isParent ? { matches, isParent } : NO_ROLE;
    if (this.#roles.size === MOST_NAMES_KEPT) this.#roles.clear();
    this.#roles.set(path, role);
    return role;
  }
}

/** As in `JSON.parse`, the last value of a repeated name counts. */
function lastOfEachName(candidates: Candidate[]): Candidate[] {
  return candidates.length < 2 ? candidates : [...new Map(candidates.map((it) => [it.member.path, it])).values()];
}

/** A string's content, or another value's text. */
export function textAt(bytes: Buffer, { start, end }: Member): string {
  return bytes[start] === QUOTE ? stringAt(bytes, start, end) : utf8(bytes, start, end);
}

export function isNumber(firstByte: number): boolean {
  return firstByte === MINUS || isDigit(firstByte);
}

/** The values right inside a valid object, each with its own name as the path. */
export function membersOf(bytes: Buffer, { start, end, depth }: Pick<Member, 'start' | 'end' | 'depth'>): Member[] {
  const members: Member[] = [];
  skipContainer(bytes, start, end, depth, (valueStart, nameStart, nameEnd) => {
    const after = skipValue(bytes, valueStart, end, depth + 1);
    const path = stringAt(bytes, nameStart, nameEnd);
    members.push({ path, start: valueStart, end: after, depth: depth + 1, matters: true });
    return after;
  });
  return members;
}

/** Converts the valid value at `[start, end)`. */
export function readValue(reader: FieldReader, bytes: Buffer, start: number, end: number): unknown {
  const first = bytes[start];
  if (first === QUOTE) return reader.fromText(stringAt(bytes, start, end), 'string');
  if (first === LETTER_N) return reader.absent();
  if (first === OPEN_BRACE && reader.members) {
    const present = membersOf(bytes, { start, end, depth: 0 });
    return reader.members.map((wanted) => {
      if (!wanted) return null;
      const found = present.findLast((it) => it.path === wanted[0]);
      return found ? readValue(wanted[1], bytes, found.start, found.end) : wanted[1].absent();
    });
  }
  const syntax = isNumber(first) ? 'number' : isContainer(first) ? 'nested' : 'boolean';
  return reader.fromText(utf8(bytes, start, end), syntax);
}
