import type { MySqlRow, MySqlValue } from '../change.js';
import type { Session } from '../connection/session.js';
import type { DescribedColumn } from '../schema/describe.js';
import { quoteName, textLiteral } from '../table-name.js';

const KEYS_PER_QUERY = 500;

/** A value as a constant that compares with the column, and with others of its kind, as ORDER BY sorts the column. */
function literalOf({ type, charset, collation, labels = [] }: DescribedColumn, value: MySqlValue): string {
  if (value instanceof Uint8Array) return `X'${Buffer.from(value).toString('hex')}'`;
  if (type === 'float' || type === 'double') return Number(value).toExponential();
  if (typeof value !== 'string') return `${value}`;
  if (type === 'decimal') return value;
  if (type === 'enum') return `${labels.indexOf(value) + 1}`;
  if (type === 'set') {
    const members = value.split(',');
    return `${labels.reduce((bits, label, i) => (members.includes(label) ? bits | (1n << BigInt(i)) : bits), 0n)}`;
  }
  if (type === 'date' || type === 'datetime' || type === 'timestamp')
    return `CAST('${value.replace('T', ' ').replace('Z', '')}' AS DATETIME(6))`;
  if (type === 'time') return `CAST('${value}' AS TIME(6))`;
  return `CONVERT(${textLiteral(value)} USING ${charset}) COLLATE ${collation}`;
}

/** The key by which a table is cut into chunks. */
export class TableKey {
  readonly #names: readonly string[];
  readonly #isNumeric: boolean;

  constructor(private readonly columns: readonly DescribedColumn[]) {
    this.#names = columns.map(({ name }) => name);
    this.#isNumeric = columns.every(({ type }) => /^(?:(?:tiny|small|medium|big)?int|year|bit)$/.test(type));
  }

  get orderBy(): string {
    return this.#names.map(quoteName).join();
  }

  /** Only the key's columns. */
  of(row: MySqlRow): MySqlRow {
    return Object.fromEntries(this.#names.map((name) => [name, row[name]]));
  }

  /** Equal exactly for rows whose keys have the same stored values. */
  identify(row: MySqlRow): unknown {
    const part = (name: string): unknown => (row[name] instanceof Uint8Array ? row[name].toString('hex') : row[name]);
    return this.#names.length === 1 ? part(this.#names[0]) : JSON.stringify(this.#names.map((name) => `${part(name)}`));
  }

  /** The condition for the rows after `bound`, spelt out so that the server uses the index. */
  after(bound: MySqlRow): string {
    return this.columns.reduceRight((rest, column) => {
      const [name, value] = [quoteName(column.name), literalOf(column, bound[column.name])];
      return rest ? `(${name} > ${value} OR ${name} = ${value} AND ${rest})` : `${name} > ${value}`;
    }, '');
  }

  /** For each row, whether it sorts at or before `bound`. Only the server knows its collations, so it compares all but numbers. */
  async areWithin(rows: readonly MySqlRow[], bound: MySqlRow, session: Session): Promise<boolean[]> {
    if (this.#isNumeric) {
      return rows.map((row) => {
        const differing = this.#names.find((name) => row[name] !== bound[name]);
        return differing === undefined || (row[differing] as number) < (bound[differing] as number);
      });
    }
    const tuple = (row: MySqlRow): string => `(${this.columns.map((column) => literalOf(column, row[column.name]))})`;
    const limit = tuple(bound);
    const answers: boolean[] = [];
    for (let start = 0; start < rows.length; start += KEYS_PER_QUERY) {
      // One column, since the driver compiles a parser for each new list of them.
      const comparisons = rows.slice(start, start + KEYS_PER_QUERY).map((row) => `${tuple(row)} <= ${limit}`);
      const [[digits]] = await session.queryText(`SELECT CONCAT(${comparisons}) AS within`);
      if (digits.length !== comparisons.length) throw new Error('The server could not compare the keys of some rows.');
      for (const digit of digits) answers.push(digit === '1');
    }
    return answers;
  }
}
