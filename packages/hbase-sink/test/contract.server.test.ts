import { describeSinkContract } from '@millrace/testing/sink-contract';
import { HBaseSink, Increment, Put } from '../src/index.js';
import { asLong, regionProxy, useTable } from './support.js';

const hbase = useTable({ families: ['f', 'last'] });
const commitTable = hbase.another();

const familyOf = (key) => (key === 'refused' ? 'missing' : 'f');
const shared = {
  batching: true,
  startProxy: () => regionProxy(hbase.server, hbase.table),
  refusedRecord: () => ({ key: 'refused', value: 'v' }),
};
const sinkOptions = ({ options, proxy }) => ({
  ...hbase.options,
  ...options,
  commitTable,
  addressMap: proxy?.addressMap,
});

describeSinkContract('HBase puts', {
  ...shared,
  guarantee: 'idempotent',
  createSink: (setup) =>
    new HBaseSink(sinkOptions(setup), ({ key, value }) =>
      new Put(`${setup.name}|${key}`).addColumn(familyOf(key), 'value', value),
    ),
  readBack: async (name) =>
    Object.entries(await hbase.read(`${name}|`)).map(([key, cells]) => ({ key, value: cells['f:value'] })),
});

// Each record counts its value in the row of its key. Counters have no order, so the row also keeps the last value.
describeSinkContract('HBase increments', {
  ...shared,
  guarantee: 'exactly-once',
  createSink: (setup) =>
    new HBaseSink(sinkOptions(setup), ({ key, value }) => [
      new Increment(`${setup.name}|${key}`).addColumn(familyOf(key), `=${value}`, 1),
      new Put(`${setup.name}|${key}`).addColumn('last', '', value),
    ]),
  async readBack(name) {
    return Object.entries(await hbase.read(`${name}|`, (bytes) => bytes)).flatMap(([key, cells]) => {
      const isLast = (value) => Number(value === String(cells['last:']));
      return Object.entries(cells)
        .filter(([column]) => column.startsWith('f:='))
        .flatMap(([column, count]) => Array(Number(asLong(count))).fill(column.slice(3)))
        .sort((a, b) => isLast(a) - isLast(b) || a.localeCompare(b, 'en', { numeric: true }))
        .map((value) => ({ key, value }));
    });
  },
});
