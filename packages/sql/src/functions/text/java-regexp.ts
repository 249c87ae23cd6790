import { show } from '@millrace/core/internal';
import { SqlValueError } from '../../types/value.js';
import { memoized } from '../memo.js';

const ATOMIC_START = '(?:(?=(?<$';
const SPACE = '\\t-\\r ';
const LINE_END = '\\n\\r\\x85\\u2028\\u2029';
const END_OF_INPUT = `(?=(?:\\r\\n|[${LINE_END}])?(?![^]))`;

// For \b, Java 17 counts the letters and digits of all scripts, with their accents. JavaScript counts only ASCII.
const WORD_CHARACTER = '[\\p{L}\\p{Nd}_]';
const WORD_GOES_ON = '[\\p{L}\\p{Nd}\\p{Mn}_]';
const AFTER_WORD = `(?<=${WORD_CHARACTER}\\p{Mn}*)`;

/** Classes by the letter of their escape. The capital letter is the complement. */
const ESCAPED_CLASSES: Readonly<Record<string, string>> = {
  d: '\\d',
  w: '\\w',
  s: SPACE,
  h: '\\t\\u180e\\p{Zs}',
  v: `\\v\\f${LINE_END}`,
};
const ESCAPED_CHARACTERS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };
const ANCHORS: Readonly<Record<string, string>> = {
  A: '(?<![^])',
  z: '(?![^])',
  Z: END_OF_INPUT,
  b: `(?:${AFTER_WORD}(?!${WORD_GOES_ON})|(?!${AFTER_WORD})(?=${WORD_CHARACTER}))`,
  B: `(?:${AFTER_WORD}(?=${WORD_GOES_ON})|(?!${AFTER_WORD})(?!${WORD_CHARACTER}))`,
  R: `(?:\\r\\n|[\\v\\f${LINE_END}])`,
};
const NAMED_CLASSES = new Map(
  Object.entries({
    Lower: 'a-z',
    Upper: 'A-Z',
    Alpha: 'a-zA-Z',
    Digit: '0-9',
    Alnum: 'a-zA-Z0-9',
    Punct: '\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e',
    Graph: '\\x21-\\x7e',
    Print: '\\x20-\\x7e',
    Blank: ' \\t',
    Cntrl: '\\x00-\\x1f\\x7f',
    XDigit: '0-9a-fA-F',
    Space: SPACE,
  }),
);

export function escapeCharacter(character: string): string {
  return /[a-z]/i.test(character) ? character : `\\u{${character.codePointAt(0)?.toString(16)}}`;
}

function isValid(source: string): boolean {
  return compiled(source, 'v') !== undefined;
}

function compiled(source: string, flags: string): RegExp | undefined {
  try {
    return new RegExp(source, flags);
  } catch {
    return undefined;
  }
}

/** Rewrites a pattern of java.util.regex for JavaScript. What is wrong in Java comes out wrong in JavaScript too. */
class Translator {
  #offset = 0;
  readonly #pieces: string[] = [];
  /** The groups that are not closed yet. */
  readonly #open: { start: number; isAtomic: boolean }[] = [];
  /** The first piece of what a quantifier would repeat. */
  #atomStart = 0;
  readonly flags: string;

  constructor(
    private readonly pattern: string,
    private readonly original: string,
  ) {
    this.flags = this.#take(/(?:\(\?[imsu]+\))*/y)?.[0] ?? '';
  }

  /** The source, and for each of Java's groups, from 0, its number there. */
  translate(): { source: string; groups: number[] } {
    while (this.#offset < this.pattern.length) this.#readPiece();
    const groups = [0];
    let count = 0;
    for (const piece of this.#pieces) {
      if (piece.startsWith(ATOMIC_START)) count++;
      else if (/^\((?:\?<\w+>)?$/.test(piece)) groups.push(++count);
    }
    const renumbered = (piece: string): string =>
      /^\\[1-9]$/.test(piece) ? `(?:\\${groups[Number(piece[1])] ?? count + 1})` : piece;
    return { source: this.#pieces.map(renumbered).join(''), groups };
  }

  #readPiece(): void {
    const pieces = this.#pieces;
    const quantifier = this.#take(/([*+?]|\{\d+,?\d*\})([?+]?)/y);
    if (quantifier) {
      pieces.push(quantifier[2] === '+' ? quantifier[1] : quantifier[0]);
      if (quantifier[2] === '+') this.#makeAtomic();
      return;
    }
    this.#atomStart = pieces.length;
    const isAtomic = this.#take(/\(\?>/y) !== null;
    const isOpening = isAtomic || this.pattern[this.#offset] === '(';
    const piece = isAtomic ? '(?:' : this.#element();
    pieces.push(piece);
    if (isOpening) this.#open.push({ start: this.#atomStart, isAtomic });
    const closed = piece === ')' ? this.#open.pop() : undefined;
    this.#atomStart = closed?.start ?? this.#atomStart;
    if (closed?.isAtomic) this.#makeAtomic();
  }

  /** JavaScript never goes back into a look-ahead, so one with a reference to what it found does not give back either. */
  #makeAtomic(): void {
    const name = `$${this.#offset}`;
    this.#pieces.splice(this.#atomStart, 0, `${ATOMIC_START}${this.#offset}>`);
    this.#pieces.push(`))\\k<${name}>)`);
  }

  #take(piece: RegExp): RegExpExecArray | null {
    piece.lastIndex = this.#offset;
    const match = piece.exec(this.pattern);
    this.#offset += match?.[0].length ?? 0;
    return match;
  }

  #lacks(feature: string): never {
    throw new SqlValueError(`The pattern ${show(this.original)} has ${feature}, which Millrace does not support.`);
  }

  #element(): string {
    if (this.#take(/\(\?[a-zU-]+[:)]/y)) this.#lacks('a flag other than a leading (?i), (?m), (?s) or (?u)');
    if (this.#take(/\\[GXN]/y)) this.#lacks('\\G, \\N or \\X');
    if (this.#take(/\[/y)) return this.#class();
    if (this.#take(/\./y)) return this.flags.includes('s') ? '[^]' : `[^${LINE_END}]`;
    if (this.#take(/\$/y)) return this.flags.includes('m') ? '$' : END_OF_INPUT;
    const anchor = this.#take(/\\([AzZbBR])/y);
    if (anchor) return ANCHORS[anchor[1]];
    const shared = this.#take(/\(\?(?:<?[=!]|:|<\w+>)|\{\d+,?\d*\}|\\[1-9]|\\k<\w+>|[()|^*+?{]/y);
    return shared?.[0] ?? this.#namedClass() ?? this.#character();
  }

  #namedClass(): string | undefined {
    const letter = this.#take(/\\([dwshv])/iy)?.[1];
    if (letter) return `[${letter < 'a' ? '^' : ''}${ESCAPED_CLASSES[letter.toLowerCase()]}]`;
    const [, sign, long, short] = this.#take(/\\(p)(?:\{([\w=]+)\}|(\w))/iy) ?? [];
    if (!sign) return undefined;
    const name = long ?? short;
    const bare = name.replace(/^(?:Is|script=|sc=)/, '');
    const inside = NAMED_CLASSES.get(name) ?? [`\\p{${bare}}`, `\\p{Script=${bare}}`].find(isValid);
    return `[${sign === 'P' ? '^' : ''}${inside ?? this.#lacks(`the class ${name}`)}]`;
  }

  #character(): string {
    const unicode = this.#take(/\\u[dD][89abAB]\w\w\\u[dD]\w{3}|\\u[\da-fA-F]{4}|\\x[\da-fA-F]{2}|\\c[A-Z]/y);
    if (unicode) return unicode[0];
    const [, hex, octal, letter] = this.#take(/\\(?:x\{([\da-fA-F]+)\}|0([0-3]?[0-7]{1,2})|([tnfrae]))/y) ?? [];
    if (hex) return `\\u{${hex}}`;
    if (octal || letter) return `\\u{${(octal ? Number.parseInt(octal, 8) : ESCAPED_CHARACTERS[letter]).toString(16)}}`;
    const [text, escaped, plain] = this.#take(/\\([^a-zA-Z0-9])|([^\\])|\\.?/suy) as RegExpExecArray;
    return (escaped ?? plain) ? escapeCharacter(escaped ?? plain) : `(?${text}`;
  }

  #class(): string {
    const negation = this.#take(/\^/y) ? '^' : '';
    const operands = [''];
    do {
      if (this.#offset >= this.pattern.length) return '[';
      if (this.#take(/&&/y)) operands.push('');
      else operands[operands.length - 1] += this.#take(/\[/y) ? this.#class() : (this.#namedClass() ?? this.#range());
    } while (!this.#take(/\]/y));
    return `[${negation}${operands.length === 1 ? operands[0] : operands.map((operand) => `[${operand}]`).join('&&')}]`;
  }

  #range(): string {
    const first = this.#character();
    return this.#take(/-(?=[^[\]])/y) ? `${first}-${this.#character()}` : first;
  }
}

const groupNumbers = new WeakMap<RegExp, readonly number[]>();

/** Where a match of `regExp` has the group that Java numbers `group`. Undefined if there is no such group. */
export function groupIndex(regExp: RegExp, group: number): number | undefined {
  return groupNumbers.get(regExp)?.[group];
}

/** A global RegExp, or undefined for a pattern that is not valid. Throws for one that JavaScript cannot express. */
export const javaRegExp = memoized((pattern): RegExp | undefined => {
  const unquoted = pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (all, quoted?: string) =>
    quoted === undefined ? all : quoted.replace(/[^\p{L}\p{N}]/gu, '\\$&'),
  );
  const translator = new Translator(unquoted, pattern);
  const { source, groups } = translator.translate();
  const regExp = compiled(source, `gv${['i', 'm'].filter((flag) => translator.flags.includes(flag)).join('')}`);
  if (regExp) groupNumbers.set(regExp, groups);
  return regExp;
});

export function requireRegExp(pattern: string): RegExp {
  const regExp = javaRegExp(pattern);
  if (regExp) return regExp;
  throw new SqlValueError(`${show(pattern)} is not a valid regular expression.`);
}
