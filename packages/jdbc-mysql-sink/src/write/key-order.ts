import type { ColumnDescription } from '../read/describe-columns.js';

/** Orders the rows of a batch. Two keys that name one row have equal ranks; two with equal ranks need not name one. */
export type Rank = number | string;
export type SortKey = Rank | readonly Rank[];

/** The rank of a key's literal, or undefined if only the server can tell which other keys it equals. */
export type Ranking = (literal: string) => Rank | undefined;

/** Of printable ASCII and common Chinese characters, these collations equate at most the two cases of a letter. */
const PLAIN_COLLATION =
  /^(?:utf8(?:mb[34])?|latin1|ascii|gbk)_(?:bin|(?:general|unicode|unicode_520|swedish|chinese)_ci|(?:0900|uca1400)_a[is]_c[is]|0900_bin)$/;
/** Trailing spaces are cut or ignored, depending on the type and the collation. */
const PLAIN_TEXT = /^'[ -~\u4e00-\u9fa5]*(?<! )'$/;
const ANY_TEXT = /^'.*(?<!\s)'$/s;

/** Only a value that the column stores without rounding it. */
function decimals(scale: number): Ranking {
  const exact = new RegExp(scale === 0 ? '^-?\\d+$' : `^-?\\d+(?:\\.\\d{1,${scale}}0*)?$`);
  return (literal) => (exact.test(literal) ? Number(literal) + 0 : undefined);
}

function dateTimes(precision: number): Ranking {
  const exact = new RegExp(`^'(\\d{4}-\\d\\d-\\d\\d \\d\\d:\\d\\d:\\d\\d)(?:\\.(\\d{0,${precision}}?)0*)?'$`);
  return (literal) => {
    const match = exact.exec(literal);
    return match ? `${match[1]}.${match[2] ?? ''}` : undefined;
  };
}

function bytes(literal: string): Rank | undefined {
  if (literal.startsWith("'")) return Buffer.from(literal.slice(1, -1).replaceAll("''", "'")).toString('hex');
  return /X'([0-9a-f]*)'$/.exec(literal)?.[1];
}

function text(collation: string): Ranking {
  if (/^utf8mb4_(?:0900_|nopad_)?bin$/.test(collation))
    return (literal) => (ANY_TEXT.test(literal) ? literal : undefined);
  if (!PLAIN_COLLATION.test(collation)) return () => undefined;
  const isCaseBlind = collation.endsWith('_ci');
  return (literal) => (PLAIN_TEXT.test(literal) ? (isCaseBlind ? literal.toUpperCase() : literal) : undefined);
}

export function rankingOf({ type, size, collation }: ColumnDescription): Ranking {
  if (/^(?:tiny|small|medium|big)?int$/.test(type)) return decimals(0);
  if (type === 'decimal') return decimals(size[1] ?? 0);
  if (type === 'char' || type === 'varchar') return text(collation);
  if (type === 'varbinary') return bytes;
  if (type === 'datetime' || type === 'timestamp') return dateTimes(size[0] ?? 0);
  if (type === 'date') return (literal) => (/^'\d{4}-\d\d-\d\d'$/.test(literal) ? literal : undefined);
  return () => undefined;
}

export function compareKeys(a: SortKey, b: SortKey): number {
  if (typeof a === 'object' && typeof b === 'object') {
    for (let i = 0; i < a.length; i++) {
      const order = compareKeys(a[i], b[i]);
      if (order !== 0) return order;
    }
    return 0;
  }
  return a < b ? -1 : a > b ? 1 : 0;
}
