import { OPEN_BRACE, OPEN_BRACKET, skipSpace } from '../formats/bytes.js';
import { malformed } from '../formats/errors.js';
import { checkSkipped, skipContainer, skipValue, stringAt } from '../formats/json/scan.js';

/** A JSON value as it is written. A row stays in this form until its own format decodes it, so no digit is lost. */
export class JsonText {
  constructor(
    readonly bytes: Buffer,
    readonly start: number,
    readonly end: number,
  ) {}

  /** Checks that `bytes[start, end)` is one valid JSON value. */
  static of(bytes: Buffer, start: number, end: number): JsonText {
    const from = skipSpace(bytes, start, end);
    const to = skipValue(bytes, from, end, 0);
    checkSkipped(to, bytes, start, end);
    return new JsonText(bytes, from, to);
  }

  get isObject(): boolean {
    return this.bytes[this.start] === OPEN_BRACE;
  }

  get text(): string {
    return this.bytes.toString('utf8', this.start, this.end);
  }

  get isNull(): boolean {
    return this.end - this.start === 4 && this.text === 'null';
  }

  parse(): unknown {
    return JSON.parse(this.text);
  }

  /** `what` names the value in the error if it is no object. */
  members(what: string): Map<string, JsonText> {
    if (!this.isObject) throw malformed(`${what} must be a JSON object.`);
    const members = new Map<string, JsonText>();
    this.#visit((value, nameStart, nameEnd) => members.set(stringAt(this.bytes, nameStart, nameEnd), value));
    return members;
  }

  elements(what: string): JsonText[] {
    if (this.bytes[this.start] !== OPEN_BRACKET) throw malformed(`${what} must be a JSON array.`);
    const elements: JsonText[] = [];
    this.#visit((value) => elements.push(value));
    return elements;
  }

  /** This object, with the members of `other` in place of its own. */
  overlaidBy(other: JsonText): JsonText {
    const members = new Map([...this.members('A row'), ...other.members('"old"')]);
    const bytes = Buffer.from(`{${Array.from(members, ([name, { text }]) => `${JSON.stringify(name)}:${text}`)}}`);
    return new JsonText(bytes, 0, bytes.length);
  }

  #visit(visit: (value: JsonText, nameStart: number, nameEnd: number) => void): void {
    const { bytes, start, end } = this;
    skipContainer(bytes, start, end, 0, (at, nameStart, nameEnd) => {
      const after = skipValue(bytes, at, end, 1);
      visit(new JsonText(bytes, at, after), nameStart, nameEnd);
      return after;
    });
  }
}

/** The object around the rows of one message. A member that is null counts as missing. */
export class Envelope {
  readonly #members: ReadonlyMap<string, JsonText>;

  constructor(json: JsonText, what = 'A change message') {
    this.#members = json.members(what);
  }

  get(name: string): JsonText | undefined {
    const member = this.#members.get(name);
    return member?.isNull ? undefined : member;
  }

  require(name: string, advice = ''): JsonText {
    const member = this.get(name);
    if (member) return member;
    throw malformed(`The change message has no "${name}".${advice}`);
  }

  nested(name: string): Envelope | undefined {
    const member = this.get(name);
    return member?.isObject ? new Envelope(member) : undefined;
  }

  string(name: string): string | undefined {
    const value = this.get(name)?.parse();
    return typeof value === 'string' ? value : undefined;
  }

  number(name: string): number | undefined {
    const value = Number(this.get(name)?.parse() ?? Number.NaN);
    return Number.isFinite(value) ? value : undefined;
  }
}
