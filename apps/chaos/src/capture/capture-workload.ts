import type { JdbcClient } from '@millrace/jdbc-mysql-sink';
import type { Random } from '../driver/random.js';

export interface Item {
  readonly id: string | number;
  readonly version: number;
}

export interface CaptureConfig {
  readonly sourceUrl: string;
  readonly targetUrl: string;
  readonly redisUrl: string;
  readonly checkpointDir: string;
  readonly tables: readonly string[];
}

export const COUNTS_KEY = 'counts';
const KEYS = 1000;

/** Tables of items that change at random. Every other one has a key of text, which only the server can put in order. */
export class CaptureWorkload {
  readonly tables: string[] = [];
  #version = 0;

  constructor(
    private readonly client: JdbcClient,
    private readonly random: Random,
  ) {}

  async addTable(): Promise<void> {
    const index = this.tables.length;
    const table = `items_${index}`;
    await this.client.execute(
      `CREATE TABLE ${table} (id ${index % 2 === 0 ? 'INT' : 'VARCHAR(9)'} PRIMARY KEY, version INT)`,
    );
    await this.client.execute(
      `INSERT INTO ${table} VALUES ${Array.from({ length: KEYS / 2 }, (_, n) => `(${keyOf(index, 2 * n)}, 0)`)}`,
    );
    this.tables.push(table);
  }

  /** One write, mostly to the newest table, whose snapshot may be under way. */
  async write(): Promise<void> {
    const below = (limit: number): number => this.random.below(limit);
    const index = below(4) === 0 ? below(this.tables.length) : this.tables.length - 1;
    const [table, version] = [this.tables[index], ++this.#version];
    const key = (): string => keyOf(index, below(KEYS));
    const statements = [
      `REPLACE INTO ${table} VALUES (${key()}, ${version}), (${key()}, ${version})`,
      `UPDATE ${table} SET version = ${version} WHERE id >= ${key()} ORDER BY id LIMIT 5`,
      `UPDATE IGNORE ${table} SET id = ${key()} WHERE id = ${key()}`,
      `DELETE FROM ${table} WHERE id IN (${key()}, ${key()})`,
    ];
    await this.client.execute(statements[below(statements.length)]);
  }
}

const keyOf = (table: number, n: number): string => (table % 2 === 0 ? `${n}` : `'${'aBéZ_'[n % 5]}${n}'`);
