import { TableEnvironment } from '../../src/index.js';

/**
 * An environment whose connector `memory` reads `data[table]` and appends what it is given to `written[table]`.
 * A source stops short of `gate.limit` rows, and counts itself in `gate.waiting`.
 */
export function memoryTables(data = {}, environment = {}, gate = { limit: Infinity, waiting: 0 }) {
  const written = {};
  const opened = [];
  const toRow = (columns) => (object) =>
    columns.map((column) => column.fromJs(object[column.metadataKey ?? column.name]));
  const memory = {
    identifier: 'memory',
    optionalOptions: ['accepts', 'upserts', 'password'],
    metadata: { offset: { type: 'INT' }, label: { type: 'STRING', writable: true } },
    scan: ({ name, options }, { columns }) => ({
      bounded: true,
      toRow: toRow(columns),
      isDelete: options.boolean('upserts') ? (object) => object.deleted === true : undefined,
      source: {
        name,
        open({ restored }) {
          opened.push([name, ...columns.map((column) => column.name)]);
          let position = restored.get('all') ?? 0;
          const read = () => {
            if (position >= data[name].length) return undefined;
            if (position < gate.limit) return { split: 'all', records: [data[name][position]], position: ++position };
            gate.waiting++;
            return new Promise(() => {});
          };
          return { splits: new Map([['all', position]]), read };
        },
      },
    }),
    lookup: ({ name }, { columns, keys }) => ({
      get: async (key) =>
        (await data[name])
          .filter((object) => keys.every((column, i) => object[column.name] === key[i]))
          .map(toRow(columns)),
    }),
    sink: ({ name, options }, { columns }) => ({
      accepts: options.choice('accepts', ['inserts', 'upserts', 'changes']) ?? 'upserts',
      sink: {
        invoke({ kind, row }) {
          written[name] ??= [];
          written[name].push(lineOf(kind, row, columns));
        },
      },
    }),
  };
  const tables = new TableEnvironment({ factories: [memory], environment: { handleSignals: false, ...environment } });
  return { tables: tables.set('table.local-time-zone', 'UTC'), written, opened };
}

export const table = (name, columns, options = '') =>
  `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'memory'${options && `, ${options}`});`;

/** A watermark two seconds behind the column `t`, which is made of `s` seconds. */
export const TIME = "s INT, t AS TO_TIMESTAMP_LTZ(s, 0), WATERMARK FOR t AS t - INTERVAL '2' SECOND";

/** The same, with `t` as a TIMESTAMP. */
export const WALL_TIME = TIME.replace(/TO_TIMESTAMP_LTZ.*?\)/, 'CAST($& AS TIMESTAMP(3))');

function lineOf(kind, row, columns) {
  return `${kind} ${columns.map((column, i) => column.toText(row[i]) ?? 'NULL').join(' ')}`;
}

export async function changelog(result) {
  const lines = [];
  for await (const { kind, row } of result.changes()) lines.push(lineOf(kind, row, result.columns));
  return lines;
}

/** The rows that a changelog leaves, sorted. It throws if a row is taken back that is not there. */
export function applied(lines) {
  const rows = [];
  for (const line of lines) {
    const row = line.slice(3);
    if (line[0] === '+') rows.push(row);
    else if (rows.includes(row)) rows.splice(rows.indexOf(row), 1);
    else throw new Error(`${line} takes back a row that is not there.`);
  }
  return rows.sort();
}

/** Seeded rows of a key, a value and a time that is up to two seconds out of order. */
export function randomRows(seed, count) {
  let state = seed;
  const below = (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
  return Array.from({ length: count }, (_, id) => ({
    id,
    k: ['a', 'b', 'c', null][below(4)],
    v: below(9) || null,
    s: 10 + id + below(3),
    deleted: below(5) === 0,
  }));
}
