import { show } from '@millrace/core/internal';
import { strict } from '../../expressions/implementation.js';
import { arrayType, BOOLEAN, INT, type SqlType, STRING } from '../../types/sql-type.js';
import { SqlValueError, type Value } from '../../types/value.js';
import { type FunctionDefinition, type FunctionTable, type Nullability, simple } from '../call-site.js';
import { memoized } from '../memo.js';
import { codePoints } from './code-points.js';
import { escapeCharacter, groupIndex, javaRegExp, requireRegExp } from './java-regexp.js';

type Matcher = (text: string) => boolean;

/** Calls `plain` with each character that is not escaped. An escaped one, which must be `special`, is itself. */
function translated(pattern: string, escaper: string, special: string, plain: (character: string) => string): string[] {
  const pieces: string[] = [];
  const characters = [...pattern];
  for (let i = 0; i < characters.length; i++) {
    if (characters[i] !== escaper) pieces.push(plain(characters[i]));
    else if (++i < characters.length && (special + escaper).includes(characters[i])) {
      pieces.push(escapeCharacter(characters[i]));
    } else throw new SqlValueError(`In the pattern ${show(pattern)}, ${escaper} must come before a special character.`);
  }
  return pieces;
}

/** Finds the stretches between the % signs one after another, which never needs to backtrack. */
export function likeMatcher(pattern: string, escaper = ''): Matcher {
  const plain = (character: string) =>
    character === '%' ? '%' : character === '_' ? '[^]' : escapeCharacter(character);
  const stretches = `^${translated(pattern, escaper, '%_', plain).join('')}$`.split('%');
  const finders = stretches.filter((stretch) => !/^[$^]?$/.test(stretch)).map((stretch) => new RegExp(stretch, 'gu'));
  return (text) => {
    let offset = 0;
    for (const finder of finders) {
      finder.lastIndex = offset;
      if (!finder.test(text)) return false;
      offset = finder.lastIndex;
    }
    return true;
  };
}

const POSIX_CLASSES = /\[:(ALPHA|UPPER|LOWER|DIGIT|SPACE|ALNUM):\]/gi;

function similarMatcher(pattern: string, escaper = ''): Matcher {
  const wildcards: Readonly<Record<string, string>> = {
    '%': '[\\s\\S]*',
    _: '[\\s\\S]',
    '.': '\\.',
    $: '\\$',
    '\\': '\\\\',
  };
  const source = translated(pattern, escaper, '[]()|^-+*_%?{}$.', (character) => wildcards[character] ?? character)
    .map((piece) => piece.replace(/^\\u\{/, '\\x{'))
    .join('')
    .replace(POSIX_CLASSES, (_, name: string) => `\\p{${name[0].toUpperCase()}${name.slice(1).toLowerCase()}}`);
  const regExp = requireRegExp(`\\A(?:${source})\\z`);
  return (text) => text.search(regExp) >= 0;
}

function matching(matcherOf: (pattern: string, escaper: string) => Matcher): FunctionDefinition {
  return (call) => {
    const escaper = call.expect('text text text?').length === 3 ? call.constant(2) : undefined;
    if (escaper !== undefined && [...escaper].length !== 1) call.fail('ESCAPE takes one character.');
    const matcher = memoized((pattern) => matcherOf(pattern, escaper ?? ''));
    return call.returns(
      BOOLEAN,
      strict((text: string, pattern: string) => matcher(pattern)(text)),
    );
  };
}

function firstMatch(text: string, regExp: RegExp): RegExpExecArray | null {
  regExp.lastIndex = 0;
  const match = regExp.exec(text);
  regExp.lastIndex = 0;
  return match;
}

/** A function of a text and a regular expression. It gives NULL if the expression is not valid. */
function withRegExp(
  more: string,
  type: SqlType,
  run: (text: string, regExp: RegExp, extra: never) => Value,
  nullability: Nullability = 'always',
): FunctionDefinition {
  const apply = (text: string, pattern: string, extra: never): Value => {
    const regExp = javaRegExp(pattern);
    return regExp ? run(text, regExp, extra) : null;
  };
  return simple(`text text ${more}`.trim(), type, apply, nullability);
}

function extractAll(text: string, regExp: RegExp, group = 1): Value {
  const index = groupIndex(regExp, group);
  return index === undefined ? null : Array.from(text.matchAll(regExp), (match) => match[index] ?? null);
}

function regExpPosition(text: string, regExp: RegExp): number {
  const index = text.search(regExp);
  return index < 0 ? 0 : codePoints(text.slice(0, index)).length + 1;
}

const extract = (text: string, regExp: RegExp, group = 0): Value =>
  firstMatch(text, regExp)?.[groupIndex(regExp, group) ?? -1] ?? null;

export const PATTERN_FUNCTIONS: FunctionTable = {
  LIKE: matching(likeMatcher),
  'SIMILAR TO': matching(similarMatcher),
  REGEXP: simple('text text', BOOLEAN, (text: string, pattern: string) => {
    const regExp = javaRegExp(pattern);
    return regExp !== undefined && text.search(regExp) >= 0;
  }),
  REGEXP_EXTRACT: withRegExp('int?', STRING, extract),
  REGEXP_SUBSTR: withRegExp('', STRING, extract),
  REGEXP_EXTRACT_ALL: withRegExp('int?', arrayType(STRING), extractAll),
  REGEXP_REPLACE: withRegExp(
    'text',
    STRING,
    (text, regExp, replacement: string) => text.replace(regExp, () => replacement),
    'args',
  ),
  REGEXP_COUNT: withRegExp('', INT, (text, regExp) => text.match(regExp)?.length ?? 0),
  REGEXP_INSTR: withRegExp('', INT, regExpPosition),
};
