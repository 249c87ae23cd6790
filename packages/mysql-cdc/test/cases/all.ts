import { beforeAll, describe } from 'vitest';
import { useServer } from '../support.js';
import { binlogCases, rollbackCase } from './binlog.js';
import { debeziumCases } from './debezium.js';
import { jobCases } from './jobs.js';
import { refusalCases } from './refusals.js';
import { schemaCases } from './schemas.js';
import { concurrentWriteCases, snapshotCases } from './snapshot.js';
import { typeCases } from './types.js';

/** The cases change the server's settings, so they run one after the other, on one server of their own. */
export function describeCapture(server) {
  const db = useServer(server);
  describe('values', () => typeCases(db));
  describe('the snapshot', () => snapshotCases(db));
  if (!db.isMariaDb) describe('beside Debezium', () => debeziumCases(db));
  describe('a job', () => jobCases(db));
  describe("a table's definition", () => schemaCases(db));
  describe('the binlog', () => binlogCases(db));
  describe('a refusal', () => refusalCases(db));
  describe("with the server's default settings", () => {
    const withoutGtids = ['ON_PERMISSIVE', 'OFF_PERMISSIVE', 'OFF'].map((mode) => `gtid_mode = ${mode}`);
    const settings = db.isMariaDb
      ? ['binlog_row_metadata = NO_LOG']
      : [...withoutGtids, 'enforce_gtid_consistency = OFF', 'binlog_row_metadata = MINIMAL'];
    beforeAll(() => db.sql(settings.map((setting) => `SET GLOBAL ${setting}`).join(';')));
    rollbackCase(db);
    concurrentWriteCases(db, ['an integer']);
  });
}
