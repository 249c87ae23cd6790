// Jobs that a careless engine runs in quadratic time. Each case builds its job, and returns the result to expect.
import * as millrace from '@millrace/core';
import { TableEnvironment } from '@millrace/sql';

const ASCENDING = { timestamp: (row) => row.t, outOfOrderness: 0 };
const NO_WATERMARKS = { timestamp: (row) => row.t };
const COUNT = { createAccumulator: () => 0, add: (_, n) => n + 1, getResult: (n) => n, merge: (a, b) => a + b };

/** The cases over `rows` rows, by name. Their sinks call `add` with each contribution to the result. */
export function casesOf(env, rows, add) {
  const tables = TableEnvironment.create(env);
  const generate = (count, row, time) => env.fromSource(millrace.dataGeneratorSource(row, { count }), time);
  const countResults = (stream) => stream.addSink(() => add(1));
  const sumResults = (stream) => stream.addSink((value) => add(value));
  const countNetRows = (sql) => tables.toChangelogStream(sql).addSink(({ kind }) => add(kind[0] === '+' ? 1 : -1));
  const table = (name, count, row, delay = 0) =>
    tables.fromDataStream(
      name,
      generate(count, row),
      `k INT, id INT, v INT, ms BIGINT, t AS TO_TIMESTAMP_LTZ(ms, 3), WATERMARK FOR t AS t - INTERVAL '${delay}' DAY`,
    );
  const inOrder = (i) => ({ k: 1, id: i, v: i, ms: i * 1000 });
  const shuffled = (i) => (i * 7919) % rows;
  const query = (sql, row, expected, delay) => () => {
    table('a', rows, row, delay);
    countNetRows(sql);
    return expected;
  };

  return {
    intervalJoin() {
      countResults(
        generate(rows, (i) => ({ t: i * 10 }), ASCENDING)
          .keyBy(() => 1)
          .intervalJoin(generate(rows, (i) => ({ t: i * 10 }), ASCENDING).keyBy(() => 1))
          .between(0, 5)
          .process(() => [1]),
      );
      return rows;
    },
    intervalJoinWithoutWatermarks() {
      countResults(
        generate(rows, (i) => ({ t: shuffled(i) * 10 }), NO_WATERMARKS)
          .keyBy(() => 1)
          .intervalJoin(generate(rows, (i) => ({ t: (rows - 1 - i) * 10 }), NO_WATERMARKS).keyBy(() => 1))
          .between(0, 5)
          .process(() => [1]),
      );
      return rows;
    },
    intervalJoinFarApart() {
      countResults(
        generate(rows, (i) => ({ t: i * 10 }), ASCENDING)
          .keyBy(() => 1)
          .intervalJoin(generate(rows, (i) => ({ t: i * 10 }), ASCENDING).keyBy(() => 1))
          .between(rows * 5, rows * 5 + 5)
          .process(() => [1]),
      );
      return rows / 2;
    },
    sqlIntervalJoin() {
      table('a', rows, inOrder);
      table('b', rows, inOrder);
      countNetRows(`SELECT a.id FROM a, b WHERE a.k = b.k AND b.t BETWEEN a.t AND a.t + INTERVAL '0.5' SECOND`);
      return rows;
    },
    sqlIntervalJoinLagging() {
      table('a', rows, inOrder, 1);
      table('b', rows, inOrder, 1);
      countNetRows(`SELECT a.id FROM a, b WHERE a.k = b.k AND b.t BETWEEN a.t AND a.t + INTERVAL '0.5' SECOND`);
      return rows;
    },
    joinOnHotKey() {
      table('a', rows, inOrder);
      table('b', 1, inOrder);
      countNetRows(`SELECT a.id FROM a JOIN b ON a.k = b.k`);
      return rows;
    },
    joinOfUpdates() {
      table('a', 2 * rows, (i) => ({ k: 1, id: i % rows, v: i, ms: i }));
      table('b', 1, inOrder);
      countNetRows(`SELECT x.id, x.c FROM (SELECT id, k, COUNT(*) c FROM a GROUP BY id, k) x JOIN b ON x.k = b.k`);
      return rows;
    },
    joinOfUpdatesWithoutKey() {
      table('a', 2 * rows, (i) => ({ k: 1, id: i % rows, v: i, ms: i }));
      table('b', 1, inOrder);
      countNetRows(`SELECT x.c FROM (SELECT MAX(k) k, SUM(v) c FROM a GROUP BY id) x LEFT JOIN b ON x.k = b.k`);
      return rows;
    },
    inSubquery() {
      table('a', rows, inOrder);
      table('b', rows, inOrder);
      countNetRows(`SELECT id FROM a WHERE k IN (SELECT k FROM b)`);
      return rows;
    },
    notExists() {
      table('a', rows, inOrder);
      table('b', rows, inOrder);
      countNetRows(`SELECT id FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE b.k = a.k)`);
      return 0;
    },
    notIn() {
      table('a', rows, inOrder);
      table('b', rows / 2, inOrder);
      countNetRows(`SELECT id FROM a WHERE id NOT IN (SELECT id FROM b)`);
      return rows / 2;
    },
    topOfUpdates() {
      table('a', 2 * rows, (i) => ({ k: 1, id: shuffled(i), v: ((i * 31) % 1000) - 500, ms: i }));
      countNetRows(
        `SELECT * FROM (SELECT id, s, ROW_NUMBER() OVER (ORDER BY s DESC) rn FROM (SELECT id, SUM(v) s FROM a GROUP BY id)) WHERE rn <= 10`,
      );
      return 10;
    },
    topOfTies() {
      table('a', 2 * rows, (i) => ({ k: 1, id: shuffled(i), v: 1, ms: i }));
      countNetRows(
        `SELECT * FROM (SELECT id, s, ROW_NUMBER() OVER (ORDER BY s DESC) rn FROM (SELECT id, COUNT(*) s FROM a GROUP BY id)) WHERE rn <= 10`,
      );
      return 10;
    },
    minOfUpdates() {
      table('a', 2 * rows, (i) => ({ k: 1, id: i % rows, v: i, ms: i }));
      countNetRows(`SELECT MIN(s) FROM (SELECT id, MAX(v) s FROM a GROUP BY id)`);
      return 1;
    },
    overUnbounded: query(
      `SELECT SUM(v) OVER (PARTITION BY k ORDER BY t) FROM a`,
      (i) => ({ ...inOrder(i), v: 1 }),
      rows,
    ),
    overRows: query(
      `SELECT SUM(v) OVER w, MAX(id) OVER w, MIN(id) OVER w FROM a WINDOW w AS (PARTITION BY k ORDER BY t ROWS BETWEEN ${rows / 2} PRECEDING AND CURRENT ROW)`,
      (i) => ({ ...inOrder(i), v: 1 }),
      rows,
    ),
    overRange: query(
      `SELECT COUNT(DISTINCT id) OVER w, MIN(id) OVER w FROM a WINDOW w AS (PARTITION BY k ORDER BY t RANGE BETWEEN INTERVAL '1' HOUR PRECEDING AND CURRENT ROW)`,
      (i) => ({ ...inOrder(i), ms: Math.floor((i * 7200000) / rows) }),
      rows,
    ),
    overFirst: query(
      `SELECT FIRST_VALUE(id) OVER w, LAST_VALUE(id) OVER w FROM a WINDOW w AS (PARTITION BY k ORDER BY t RANGE BETWEEN INTERVAL '1' HOUR PRECEDING AND CURRENT ROW)`,
      (i) => ({ ...inOrder(i), ms: Math.floor((i * 7200000) / rows) }),
      rows,
    ),
    overLag: query(
      `SELECT LAG(id) OVER (PARTITION BY k ORDER BY t) FROM a`,
      (i) => ({ ...inOrder(i), ms: shuffled(i) }),
      rows,
      1,
    ),
    sqlSessions: query(
      `SELECT COUNT(*) FROM SESSION(TABLE a PARTITION BY k, DESCRIPTOR(t), INTERVAL '0.1' SECOND) GROUP BY k, window_start, window_end`,
      (i) => ({ ...inOrder(i), ms: shuffled(i) * 200 }),
      rows,
      9,
    ),
    sqlSingleSession: query(
      `SELECT COUNT(DISTINCT id) FROM SESSION(TABLE a PARTITION BY k, DESCRIPTOR(t), INTERVAL '5' SECOND) GROUP BY k, window_start, window_end`,
      inOrder,
      1,
    ),
    singleSession() {
      sumResults(
        generate(rows, (i) => ({ t: i }), ASCENDING)
          .keyBy(() => 1)
          .window(millrace.EventTimeSessionWindows.withGap(10))
          .process((_, __, all) => [[...all].length]),
      );
      return rows;
    },
    sessionWithDistinct() {
      sumResults(
        generate(rows, (i) => ({ t: i }), ASCENDING)
          .keyBy(() => 1)
          .window(millrace.EventTimeSessionWindows.withGap(10))
          .aggregate({ n: millrace.countDistinct((r) => r.t) })
          .map((r) => r.n),
      );
      return rows;
    },
    sessionsBackwards() {
      sumResults(
        generate(rows, (i) => ({ t: i % 2 ? (rows - i) * 10 : (rows - i - 2) * 10 }), NO_WATERMARKS)
          .keyBy(() => 1)
          .window(millrace.EventTimeSessionWindows.withGap(15))
          .process((_, __, all) => [[...all].length]),
      );
      return rows;
    },
    manySessions() {
      sumResults(
        generate(rows, (i) => ({ t: i * 100 }), NO_WATERMARKS)
          .keyBy(() => 1)
          .window(millrace.EventTimeSessionWindows.withGap(10))
          .aggregate(COUNT),
      );
      return rows;
    },
    manySessionsShuffled() {
      sumResults(
        generate(rows, (i) => ({ t: shuffled(i) * 100 }), NO_WATERMARKS)
          .keyBy(() => 1)
          .window(millrace.EventTimeSessionWindows.withGap(10))
          .aggregate(COUNT),
      );
      return rows;
    },
    manyTumblingWindows() {
      sumResults(
        generate(rows, (i) => ({ t: shuffled(i) * 100 }), NO_WATERMARKS)
          .keyBy(() => 1)
          .window(millrace.TumblingEventTimeWindows.of(100))
          .aggregate(COUNT),
      );
      return rows;
    },
    manyTumblingBuiltIn() {
      sumResults(
        generate(rows, (i) => ({ t: i * 100 }), { ...WM, outOfOrderness: rows * 50 })
          .keyBy(() => 1)
          .window(millrace.TumblingEventTimeWindows.of(100))
          .aggregate({ n: millrace.count(), u: millrace.countDistinct((r) => r.t) })
          .map((r) => r.u),
      );
      return rows;
    },
    manySlidingBuiltIn() {
      sumResults(
        generate(rows, (i) => ({ t: i * 100 }), { ...WM, outOfOrderness: rows * 50 })
          .keyBy(() => 1)
          .window(millrace.SlidingEventTimeWindows.of(200, 100))
          .aggregate({ n: millrace.count() })
          .map((r) => r.n),
      );
      return 2 * rows;
    },
    list() {
      const descriptor = new millrace.ListStateDescriptor('l');
      sumResults(
        generate(rows, (i) => i)
          .keyBy(() => 1)
          .process({
            processElement(value, context) {
              const state = context.getListState(descriptor);
              state.add(value);
              return value === rows - 1 ? [state.get().length] : [];
            },
          }),
      );
      return rows;
    },
    listTtl() {
      const descriptor = new millrace.ListStateDescriptor('l', { ttl: '1h' });
      sumResults(
        generate(rows, (i) => i)
          .keyBy(() => 1)
          .process({
            processElement(value, context) {
              const state = context.getListState(descriptor);
              state.add(value);
              return value === rows - 1 ? [state.get().length] : [];
            },
          }),
      );
      return rows;
    },
    mapAsQueue() {
      const descriptor = new millrace.MapStateDescriptor('m');
      sumResults(
        generate(rows, (i) => i)
          .keyBy(() => 1)
          .process({
            processElement(value, context) {
              const state = context.getMapState(descriptor);
              state.put(value, value);
              if (state.size() > rows / 2)
                for (const k of state.keys()) {
                  state.remove(k);
                  break;
                }
              return value === rows - 1 ? [state.size()] : [];
            },
          }),
      );
      return rows / 2;
    },
    mapTtl() {
      const descriptor = new millrace.MapStateDescriptor('m', { ttl: '1h' });
      sumResults(
        generate(rows, (i) => i)
          .keyBy(() => 1)
          .process({
            processElement(value, context) {
              const state = context.getMapState(descriptor);
              if (state.isEmpty() || !state.contains(value)) state.put(value, value);
              return value === rows - 1 ? [state.size()] : [];
            },
          }),
      );
      return rows;
    },
    mapTtlSize() {
      const descriptor = new millrace.MapStateDescriptor('m', { ttl: '1h' });
      sumResults(
        generate(rows, (i) => i)
          .keyBy(() => 1)
          .process({
            processElement(value, context) {
              const state = context.getMapState(descriptor);
              state.put(value, value);
              const n = state.size();
              return value === rows - 1 ? [n] : [];
            },
          }),
      );
      return rows;
    },
    timersOneKey() {
      countResults(
        generate(rows, (i) => ({ t: i }), ASCENDING)
          .keyBy(() => 1)
          .process({
            processElement(value, context) {
              const state = context.timerService();
              state.registerEventTimeTimer(rows + shuffled(value.t));
              state.registerEventTimeTimer(3 * rows + value.t);
              state.deleteEventTimeTimer(3 * rows + value.t - 1);
            },
            onTimer: () => [1],
          }),
      );
      return rows + 1;
    },
    timersOneTime() {
      countResults(
        generate(2 * rows, (i) => ({ t: i }), ASCENDING)
          .keyBy((r) => r.t % rows)
          .process({
            processElement(value, context) {
              const state = context.timerService();
              if (value.t < rows) state.registerEventTimeTimer(9e9);
              else {
                state.deleteEventTimeTimer(9e9);
                state.registerEventTimeTimer(9e9 + 1);
              }
            },
            onTimer: () => [1],
          }),
      );
      return rows;
    },
    evictor() {
      sumResults(
        generate(rows, (i) => ({ t: i }), ASCENDING)
          .keyBy(() => 1)
          .window(millrace.TumblingEventTimeWindows.of('1d'))
          .evictor(millrace.CountEvictor.of(rows / 2))
          .process((_, __, all) => [[...all].length]),
      );
      return rows / 2;
    },
    slidingCountWindow() {
      countResults(
        generate(rows, (i) => i)
          .keyBy(() => 1)
          .countWindow(100, 1)
          .sum(),
      );
      return rows;
    },
    temporalJoin() {
      table('a', rows, inOrder, 1);
      table('b', rows, inOrder, 1);
      tables.executeSql(
        `CREATE VIEW r AS SELECT k, v, t FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY k ORDER BY t DESC) rn FROM b) WHERE rn = 1`,
      );
      countNetRows(`SELECT a.id FROM a JOIN r FOR SYSTEM_TIME AS OF a.t ON a.k = r.k`);
      return rows;
    },
  };
}
