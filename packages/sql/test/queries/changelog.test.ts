import { StreamExecutionEnvironment } from '@millrace/core';
import { ManualClock } from '@millrace/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TableEnvironment } from '../../src/index.js';
import { applied, changelog, memoryTables, randomRows, TIME, table } from './tables.js';

const rowsOf = (...pairs) => pairs.map(([k, v]) => ({ k, v }));
const SOURCE = table('a', 'k STRING, v INT');
const KEYED = table('result', 'k STRING, v INT, PRIMARY KEY (k) NOT ENFORCED');

async function writes(rows, script) {
  const { tables, written } = memoryTables({ a: rows });
  await tables.executeScript(SOURCE + script);
  return written.result;
}

describe('sinks', () => {
  const SUMS = 'INSERT INTO result SELECT k, SUM(v) FROM a GROUP BY k';

  it('makes an update one write, and none if nothing changed', async () => {
    expect(await writes(rowsOf(['x', 1], ['x', 2], ['x', 0]), KEYED + SUMS)).toEqual(['+I x 1', '+U x 3']);
  });

  it('deletes a row that an update takes out of a filter', async () => {
    const lines = await writes(rowsOf(['x', 1], ['x', 2], ['x', -2]), `${KEYED + SUMS} HAVING SUM(v) < 3`);
    expect(lines).toEqual(['+I x 1', '-D x 1', '+I x 1']);
  });

  it('shows the row that is left when another with its primary key goes', async () => {
    const result = table('result', 'v INT, k STRING, PRIMARY KEY (v) NOT ENFORCED');
    const lines = await writes(
      rowsOf(['x', 1], ['y', 1], ['y', 1]),
      `${result} INSERT INTO result SELECT SUM(v), k FROM a GROUP BY k`,
    );
    expect(lines).toEqual(['+I 1 x', '+U 1 y', '+U 1 x', '+I 2 y']);
  });

  it('gives all four kinds to a sink that takes them', async () => {
    const result = table('result', 'k STRING, v INT', "'accepts' = 'changes'");
    expect(await writes(rowsOf(['x', 1], ['x', 2]), result + SUMS)).toEqual(['+I x 1', '-U x 1', '+U x 3']);
  });

  it.each([
    ["'accepts' = 'inserts'", /updates its rows.*Aggregate in windows/],
    ['', /updates its rows.*PRIMARY KEY/],
  ])('refuses an updating query for a table with %j', async (options, message) => {
    await expect(writes([], table('result', 'k STRING, v INT', options) + SUMS)).rejects.toThrow(message);
  });

  it('fails on NULL in a NOT NULL column, or drops the row if told to', async () => {
    const [rows, script] = [rowsOf([null, 1], ['x', 2]), `${KEYED} INSERT INTO result SELECT * FROM a`];
    await expect(writes(rows, script)).rejects.toThrow(/result\.k is NOT NULL/);
    expect(await writes(rows, `SET 'table.exec.sink.not-null-enforcer' = 'drop'; ${script}`)).toEqual(['+I x 2']);
  });

  it('fills the columns that an INSERT does not name, and puts metadata last', async () => {
    const result = table('result', "label STRING METADATA, o INT METADATA FROM 'offset' VIRTUAL, k STRING, v BIGINT");
    expect(await writes(rowsOf(['x', 1]), `${result} INSERT INTO result (v, label) SELECT v, k FROM a`)).toEqual([
      '+I NULL 1 x',
    ]);
  });

  const TOTALS = "(SELECT COALESCE(k, '-') AS k, COUNT(v) AS v FROM a GROUP BY COALESCE(k, '-'))";
  it.each([
    `SELECT k, v FROM (SELECT *, ROW_NUMBER() OVER (ORDER BY MOD(v, 4), k) AS n FROM ${TOTALS}) WHERE n <= 2`,
    `SELECT CAST(n AS STRING), v FROM (SELECT *, ROW_NUMBER() OVER (ORDER BY MOD(v, 4), k) AS n FROM ${TOTALS}) WHERE n <= 3`,
    `SELECT x.k, y.v FROM ${TOTALS} x LEFT JOIN (SELECT * FROM ${TOTALS} WHERE MOD(v, 2) = 0) y ON x.k = y.k`,
    `SELECT x.k, y.n FROM ${TOTALS} x JOIN (SELECT v, COUNT(*) AS n FROM a GROUP BY v) y ON x.v = y.v`,
    `SELECT x.k || y.k, x.v FROM ${TOTALS} x JOIN ${TOTALS} y ON x.v < y.v`,
    `SELECT * FROM ${TOTALS} WHERE v NOT IN (SELECT MAX(v) FROM ${TOTALS})`,
  ])(
    'leaves the result in an upsert table: %s',
    async (query) => {
      const check = async (seed) => {
        const { tables, written } = memoryTables({ a: randomRows(seed, 25) });
        await tables.executeScript(
          `${SOURCE + table('result', 'k STRING, v BIGINT, PRIMARY KEY (k) NOT ENFORCED')} INSERT INTO result ${query}`,
        );
        const store = new Map();
        for (const [kind, key, value] of (written.result ?? []).map((line) => line.split(' '))) {
          if (kind === '-D') store.delete(key);
          else store.set(key, `${key} ${value}`);
        }
        expect([...store.values()].sort()).toEqual(applied(await changelog(tables.executeSql(query))));
      };
      await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 1e6 }), check), { seed: 7, numRuns: 12 });
    },
    30_000,
  );
});

describe('sources', () => {
  it('turns upserts into a changelog', async () => {
    const { tables } = memoryTables({
      a: [...rowsOf(['x', 1], ['x', 1], ['x', 2]), { k: 'x', deleted: true }, { k: 'y', deleted: true }],
    });
    tables.executeSql(table('a', 'k STRING, v INT, PRIMARY KEY (k) NOT ENFORCED', "'upserts' = 'true'"));
    expect(await changelog(tables.executeSql('SELECT * FROM a'))).toEqual(['+I x 1', '-U x 1', '+U x 2', '-D x 2']);
  });

  it('reads a table once for a statement set, and only the columns in use', async () => {
    const { tables, written, opened } = memoryTables({ a: [{ k: 'x', v: 1, offset: 7 }] });
    await tables.executeScript(`${table('a', "o BIGINT METADATA FROM 'offset', k STRING, unused INT, v INT, twice AS v * 2")}
      ${table('p', 'k STRING')} ${table('q', 'n BIGINT')}
      BEGIN STATEMENT SET; INSERT INTO p SELECT k FROM a; INSERT INTO q SELECT twice + o FROM a; END;`);
    expect(written).toEqual({ p: ['+I x'], q: ['+I 9'] });
    expect(opened).toEqual([['a', 'k', 'v', 'o']]);
  });

  it('joins by look-up, and checks the whole condition', async () => {
    const { tables } = memoryTables({
      a: rowsOf(['x', 1], ['y', 1], [null, 1], ['x', 9]),
      d: rowsOf(['x', 5], ['x', 6], ['z', 7]),
    });
    await tables.executeScript(
      table('a', 'k STRING, v INT, pt AS PROCTIME()') + table('d', 'k VARCHAR(3), v INT, w AS v * 10'),
    );
    const query = (join) =>
      changelog(
        tables.executeSql(`SELECT a.k, d.w FROM a ${join} d FOR SYSTEM_TIME AS OF a.pt ON a.k = d.k AND d.v > a.v`),
      );
    expect(await query('JOIN')).toEqual(['+I x 50', '+I x 60']);
    expect(await query('LEFT JOIN')).toEqual(['+I x 50', '+I x 60', '+I y NULL', '+I NULL NULL', '+I x NULL']);
    expect(() => tables.executeSql('SELECT * FROM a JOIN d FOR SYSTEM_TIME AS OF a.pt ON d.v > a.v')).toThrow(
      /must compare a column of d/,
    );
  });
});

it.each(['k', "HOP(t, INTERVAL '1' DAY, INTERVAL '2' DAY)", "SESSION(t, INTERVAL '1' DAY)"])(
  'estimates distinct values by %s',
  async (group) => {
    const { tables } = memoryTables({
      a: Array.from({ length: 6000 }, (_, s) => ({ k: 'x', v: s % 3000 || null, s })),
    });
    tables.executeSql(table('a', `k STRING, v INT, ${TIME}`));
    for (const value of ['v', 'CAST(v AS STRING)', 'v / 7e0']) {
      const calls = `APPROX_COUNT_DISTINCT(${value}), APPROX_COUNT_DISTINCT(v) FILTER (WHERE v < 9)`;
      const [[many, few]] = await tables.executeSql(`SELECT ${calls} FROM a GROUP BY ${group}`).finalRows();
      expect(Math.abs(many - 2999)).toBeLessThan(90);
      expect(few).toBe(8);
    }
  },
  30_000,
);

describe('OVER by a value', () => {
  const ranksOf = (rows, nullsLast) => {
    const key = (v) => v ?? (nullsLast ? Infinity : -Infinity);
    return rows.map(({ k, v }) => {
      const lower = rows.filter((it) => key(it.v) < key(v));
      const upTo = rows.filter((it) => key(it.v) <= key(v));
      return `${k ?? 'NULL'} ${lower.length + 1} ${new Set(lower.map((it) => it.v)).size + 1} ${upTo.length}`;
    });
  };

  it.each([
    ['inserts', '', ''],
    ['inserts, NULL last', '', 'NULLS LAST'],
    ['updates and deletes', ', PRIMARY KEY (k) NOT ENFORCED', ''],
  ])('ranks ties alike, over %s', async (_, key, nulls) => {
    for (let seed = 1; seed <= 10; seed++) {
      const input = randomRows(seed, 40).map((row) => ({ ...row, k: `k${row.id % 13}` }));
      const { tables } = memoryTables({ a: input });
      const result = await tables.executeScript(`${table('a', `k STRING, v INT${key}`, key && "'upserts' = 'true'")}
        SELECT k, RANK() OVER w, DENSE_RANK() OVER w, COUNT(*) OVER w FROM a WINDOW w AS (ORDER BY v ${nulls})`);
      const rows = key ? [...new Map(input.map((row) => [row.k, row])).values()].filter((row) => !row.deleted) : input;
      expect(applied(await changelog(result))).toEqual(ranksOf(rows, nulls !== '').sort());
    }
  });
});

describe('time', () => {
  it.each([
    "SELECT COUNT(*) FROM TUMBLE(TABLE a, DESCRIPTOR(t), INTERVAL '5' SECOND) GROUP BY window_start, window_end",
    "SELECT SUM(1) FROM TUMBLE(TABLE a, DESCRIPTOR(t), INTERVAL '5' SECOND) GROUP BY window_start, window_end",
    "SELECT SUM(1) FROM a GROUP BY SESSION(t, INTERVAL '3' SECOND)",
    'SELECT COUNT(*) OVER (PARTITION BY s ORDER BY t) FROM a',
  ])('drops and counts a late row: %s', async (query) => {
    const { tables, written } = memoryTables({ a: [1, 20, 2].map((s) => ({ s })) });
    const { job } = await tables.executeScript(
      `${table('a', TIME) + table('result', 'n BIGINT')} INSERT INTO result ${query}`,
    );
    expect(written.result).toEqual(['+I 1', '+I 1']);
    expect(job.metrics.total('numLateRecordsDropped')).toBe(1);
  });

  /** Gives each key at its time on the clock. */
  async function timeline(settings, query, steps) {
    const clock = new ManualClock();
    const env = new StreamExecutionEnvironment({ clock, handleSignals: false });
    const turn = () => new Promise((resolve) => setTimeout(resolve, 1));
    let seen = 0;
    async function* rows() {
      for (const [i, [time, k]] of steps.entries()) {
        clock.set(time);
        await turn();
        yield { k };
        while (seen <= i) await turn();
      }
    }
    const tables = TableEnvironment.create(env).set('table.local-time-zone', 'UTC');
    const stream = env.fromIterable(rows()).filter(() => ++seen);
    tables.fromDataStream('a', stream, 'k STRING, pt AS PROCTIME()');
    return changelog(await tables.executeScript(settings + query));
  }

  it('forgets a group after its time to live', async () => {
    const steps = [0, 900, 2500].map((time) => [time, 'x']);
    const lines = await timeline("SET 'table.exec.state.ttl' = '1 s';", 'SELECT k, COUNT(*) FROM a GROUP BY k', steps);
    expect(lines).toEqual(['+I x 1', '-U x 1', '+U x 2', '+I x 1']);
  });

  it.each([
    ['', '1 s', ['+I 1', '+I 1']],
    ["SET 'table.exec.state.ttl' = '1 s';", '0 s', ['+I 1', '-U 1', '+U 2']],
  ])('takes the time to live of a group from a hint: %s %s', async (settings, ttl, lines) => {
    const steps = [0, 2500].map((time) => [time, 'x']);
    expect(
      await timeline(settings, `SELECT /*+ STATE_TTL('a' = '${ttl}') */ COUNT(*) FROM a GROUP BY k`, steps),
    ).toEqual(lines);
  });

  it.each([
    ['l', 'JOIN', ['r2 l2']],
    ['r', 'JOIN', ['r2 l1', 'r2 l2']],
    ['r', 'LEFT JOIN', ['r2 l1', 'r2 l2']],
  ])('forgets only the side %s of a %s', async (side, join, rows) => {
    const only = (letter) => `(SELECT k, CHAR_LENGTH(k) AS n FROM a WHERE k LIKE '${letter}%') ${letter}`;
    const query = `SELECT /*+ STATE_TTL('${side}' = '1 s') */ r.k, l.k FROM ${only('l')} ${join} ${only('r')} ON l.n = r.n`;
    expect(
      applied(
        await timeline('', query, [
          [0, 'l1'],
          [2000, 'l2'],
          [2100, 'r2'],
        ]),
      ),
    ).toEqual(rows);
  });

  const firing = (when, delay) =>
    `SET 'table.exec.emit.${when}-fire.enabled' = 'true'; SET 'table.exec.emit.${when}-fire.delay' = '${delay}';`;

  it('sends the changes of an open window after the delay, and the rest as it closes', async () => {
    const steps = [0, 10, 1500, 9500, 20_000].map((time) => [time, 'x']);
    const query = "SELECT COUNT(*) FROM a GROUP BY TUMBLE(pt, INTERVAL '10' SECOND)";
    expect(await timeline(firing('early', '1 s'), query, steps)).toEqual(['+I 2', '-U 2', '+U 3', '-U 3', '+U 4']);
  });

  const LATENESS = "SET 'table.exec.emit.allow-lateness' = '10 s';";
  const TUMBLING = "SELECT SUM(s) FROM a GROUP BY TUMBLE(t, INTERVAL '5' SECOND)";
  it.each([
    [firing('early', '0 s'), ['+I 1', '+U 3', '+I 12', '+I 30'], 4],
    [firing('late', '0 s') + LATENESS, ['+I 3', '+U 6', '+U 10', '+I 7', '+I 12', '+I 30'], 1],
    [firing('late', '1 h') + LATENESS, ['+I 3', '+I 12', '+U 10', '+I 7', '+I 30'], 1],
  ])('fires under %s', async (settings, lines, dropped) => {
    const { tables, written } = memoryTables({ a: [1, 2, 12, 3, 4, 7, 30, 1].map((s) => ({ s })) });
    const sink = table('result', 'n INT', "'accepts' = 'changes'");
    const { job } = await tables.executeScript(`${settings + table('a', TIME) + sink} INSERT INTO result ${TUMBLING}`);
    expect(written.result.filter((line) => !line.startsWith('-U')).sort()).toEqual(lines.toSorted());
    expect(job.metrics.total('numLateRecordsDropped')).toBe(dropped);
  });

  it.each([
    ["SET 'table.exec.emit.early-fire.enabled' = 'true';", TUMBLING, /needs 'table.exec.emit.early-fire.delay'/],
    [firing('late', '0 s'), TUMBLING, /needs 'table.exec.emit.allow-lateness'/],
    [
      firing('early', '0 s'),
      "SELECT SUM(s) FROM a GROUP BY SESSION(t, INTERVAL '5' SECOND)",
      /fit only GROUP BY TUMBLE/,
    ],
    [
      firing('early', '0 s'),
      "SELECT SUM(s) FROM TUMBLE(TABLE a, DESCRIPTOR(t), INTERVAL '5' SECOND) GROUP BY window_start, window_end",
      /fit only GROUP BY TUMBLE/,
    ],
  ])('refuses %s %s', async (settings, query, message) => {
    await expect(memoryTables().tables.executeScript(settings + table('a', TIME) + query)).rejects.toThrow(message);
  });

  it.each(['COUNT(*)', 'SUM(1)'])('sends a mini-batch of %s as one change', async (call) => {
    const settings = "SET 'table.exec.mini-batch.enabled' = 'true'; SET 'table.exec.mini-batch.allow-latency' = '1 s';";
    const steps = [0, 10, 20, 1500, 1600].map((time) => [time, 'x']);
    expect(await timeline(settings, `SELECT k, ${call} FROM a GROUP BY k`, steps)).toEqual([
      '+I x 3',
      '-U x 3',
      '+U x 5',
    ]);
  });

  it('closes windows by the clock', async () => {
    const steps = [0, 999, 1000, 5000].map((time) => [time, 'x']);
    const query =
      "SELECT TUMBLE_END(pt, INTERVAL '1' SECOND), COUNT(*) FROM a GROUP BY TUMBLE(pt, INTERVAL '1' SECOND)";
    expect(await timeline('', query, steps)).toEqual(['+I 1970-01-01 00:00:01.000 2', '+I 1970-01-01 00:00:02.000 1']);
  });
});

it.each(['COUNT(*), COUNT(DISTINCT v), COUNT(v), MIN(v)', 'SUM(v)'])(
  'gives the same final rows of %s without the changelog',
  async (calls) => {
    const { tables } = memoryTables({ a: randomRows(5, 200) });
    const day = 'CASE WHEN id > 9 THEN CAST(TO_TIMESTAMP_LTZ(s * 2000, 0) AS DATE) END';
    tables.executeSql(table('a', `id INT, k STRING, v INT, s INT, d AS ${day}`));
    const result = tables.executeSql(`SELECT d, k, GROUPING(k, v), ${calls} FROM a GROUP BY d, CUBE (k, v)`);
    const texts = (await result.finalRows()).map((row) =>
      result.columns.map((it, i) => it.toText(row[i]) ?? 'NULL').join(' '),
    );
    expect(texts.sort()).toEqual(applied(await changelog(result)));
  },
);
