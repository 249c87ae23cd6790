// A source and a sink that a test steers and inspects through files, since they run in other processes.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BatchingSink } from '@millrace/core';

const SPLITS = 6;

export const readNumber = (path) => (existsSync(path) ? Number(readFileSync(path, 'utf8')) : 0);

export function writeWhole(path, value) {
  writeFileSync(`${path}.${process.pid}.tmp`, JSON.stringify(value));
  renameSync(`${path}.${process.pid}.tmp`, path);
}

/** The numbers below `total`, in six splits. Given a `gate` file, it reads only those below the number in that. */
export function numbers({ total, gate = undefined }) {
  return {
    name: 'numbers',
    parallel: true,
    open({ subtaskIndex, parallelism, restored, signal }) {
      const own = Array.from({ length: SPLITS }, (_, s) => s).filter((s) => s % parallelism === subtaskIndex);
      const next = new Map(own.map((s) => [String(s), restored.get(String(s)) ?? s]));
      return {
        splits: new Map(next),
        async read() {
          const [split, from] = [...next].sort(([, a], [, b]) => a - b)[0];
          if (from >= total) return undefined;
          const limit = () => Math.min(total, gate === undefined ? Infinity : readNumber(gate));
          while (from >= limit()) await sleep(20, undefined, { signal });
          const records = [];
          for (let n = from, end = limit(); n < end && records.length < 500; n += SPLITS) records.push(n);
          next.set(split, records.at(-1) + SPLITS);
          return { split, records, position: next.get(split) };
        },
      };
    },
  };
}

/** Delivers exactly once, as a file for each transaction. */
export class FolderSink extends BatchingSink {
  constructor(dir, options) {
    super('a folder', { delivery: 'exactly-once', ...options });
    this.dir = dir;
  }

  async connect() {
    mkdirSync(this.dir, { recursive: true });
  }

  async disconnect() {}

  toWrite(record) {
    return record;
  }

  isRetryable() {
    return false;
  }

  committer() {
    return {
      claim: async () => 1,
      lastCommitted: async (writer) => transactionsIn(this.dir).filter((name) => name.startsWith(writer)).length,
      commit: async (writes, { writer, sequence }) => {
        const path = join(this.dir, `${writer}-${sequence}.json`);
        if (!existsSync(path)) writeWhole(path, writes);
      },
    };
  }
}

const transactionsIn = (dir) => (existsSync(dir) ? readdirSync(dir).filter((name) => name.endsWith('.json')) : []);

export const committedTo = (dir) => transactionsIn(dir).flatMap((name) => JSON.parse(readFileSync(join(dir, name))));
