import { tableParser } from '../csv/csv.js';
import { describeColumn, findTable, type NamedSpecs, sampleRows, type Table } from '../csv/table.js';
import { createReader } from '../shape/field-reader.js';
import { Column, columnNumberOf, type Survey } from './survey.js';
import { isAddress, isTime } from './values.js';

const SETTINGS = { delimiter: undefined, header: undefined, quote: '"', trim: true, multiline: true };

/** A first row with an address or a time in it is data. */
function withoutFalseHeader(table: Table): Table {
  const isData = table.header?.some((cell) => isAddress(cell) || (/\d:\d|\d{10}/.test(cell) && isTime(cell)));
  return isData ? { ...table, header: undefined, headerLines: table.headerLines - 1 } : table;
}

/** The columns of a CSV or TSV file. `expected` has the names that show which row is the header. */
export function surveyTable(start: Buffer, expected: NamedSpecs): Survey {
  // Broken UTF-8 is a fault of its row, which is rejected when it is read.
  const sample = Buffer.from(start.toString());
  const table = withoutFalseHeader(findTable(sample, expected, SETTINGS));
  const { header, headerLines, width } = table;
  const rows = sampleRows(sample, table.dialect, Infinity).filter(
    ({ linesBefore, cells }) => linesBefore >= headerLines && !header?.every((name, i) => cells[i] === name),
  );
  const columns = Array.from({ length: width }, (_, i) => {
    const values = rows.map(({ cells }) => cells[i] ?? '');
    return new Column([describeColumn(i, header)], i + 1, values);
  });
  return {
    kind: 'table',
    columns,
    known: {},
    open(fields) {
      const readers = Object.entries(fields).map(([name, { spec }]) => createReader(name, spec, { normalize: true }));
      return tableParser(table, readers, Object.values(fields).map(columnNumberOf), true);
    },
  };
}
