import type { TextRow } from '../src/sql/replay-script.js';

/** Flink refuses these only for a limit of its own. Each has the number of rows that Millrace gives. */
export const ANSWERED: Record<string, number> = {
  'refusals/bang-equals': 19,
  'refusals/rank': 2,
  'refusals/reserved-word': 20,
};

const LOCAL_MIDNIGHTS: Record<string, string> = { 2: '2024-03-10 00:00:00.000', 5: '2024-11-03 00:00:00.000' };

const EAST_8: TextRow = ['2024-07-01 20:00:00', '2024-07-01 04:00:00'];
const ZONE_SHIFTS: Record<string, TextRow> = { '+08:00': EAST_8, 'UTC+8': EAST_8, Nowhere: [null, null] };

/** Flink's answers to these are faults. Each gives the right row for a recorded one. */
export const CORRECTED: Record<string, (row: TextRow) => TextRow> = {
  // While it drops repeated changes, Flink keeps the old row of an update that changes the primary key.
  'cdc-maxwell-duplicates': ([status, units]) => [status, status === 'open' ? '8' : units],
  // FLOOR(ltz TO DAY) is an hour off after a clock change.
  'time/daylight-saving': (row) => row.with(7, LOCAL_MIDNIGHTS[String(row[0])] ?? row[7]),
  // TIMESTAMPDIFF(MONTH, ...) is -1 for a step back of less than a second.
  'time/differences': (row) => (row[0] === '1' || row[0] === '13' ? row.with(5, '0') : row),
  // TO_TIMESTAMP loses an hour that is read with hh or KK and has no AM or PM.
  'time/clock-hours-to-timestamp': (row) =>
    row[0] === '2024-02-29 05:30:10' ? row.with(1, row[3]).with(2, row[3]) : row,
  // CONVERT_TZ takes a zone that java.util.TimeZone does not know for UTC.
  'time/convert-tz-names': (row) => (ZONE_SHIFTS[String(row[0])] ? [row[0], ...ZONE_SHIFTS[String(row[0])]] : row),
  // UNIX_TIMESTAMP of unreadable text is the lowest BIGINT.
  'time/parsing-bad-text': (row) => row.map((cell) => (cell === '-9223372036854775808' ? null : cell)),
};
