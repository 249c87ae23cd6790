// A program whose second query has a function of its own as a key, and a look-up through a connector of its own.
import { scalarFunction, TableEnvironment } from '../../dist/index.js';

const words = {
  identifier: 'words',
  lookup: () => ({ get: async ([n]) => [[n, n === 0 ? 'even' : 'odd']] }),
};
const environment = { module: import.meta.url, parallelism: 2 };
const tables = new TableEnvironment({ baseDir: process.argv[2], factories: [words], environment });
await tables.executeScript(`
  CREATE TABLE a (id INT, p AS PROCTIME()) WITH ('connector' = 'filesystem', 'path' = 'a', 'format' = 'json');
  CREATE TABLE words (n INT, word STRING) WITH ('connector' = 'words')`);
for (const { n } of await tables.executeSql('SELECT COUNT(*) AS n FROM a').rows()) console.log(`${n} rows`);

let isOpen = false;
const checked = scalarFunction({
  arguments: ['STRING'],
  returns: 'STRING',
  open() {
    if (isOpen) throw new Error('It was opened twice.');
    isOpen = true;
  },
  eval: (word) => (isOpen ? word : 'not open'),
});
const query = `SELECT checked(word) AS word, COUNT(*) AS n
  FROM a JOIN words FOR SYSTEM_TIME AS OF a.p ON words.n = MOD(id, 2) GROUP BY checked(word)`;
const rows = await tables.createFunction('checked', checked).executeSql(query).rows();
for (const line of rows.map(({ word, n }) => `${word} ${n}`).sort()) console.log(line);
