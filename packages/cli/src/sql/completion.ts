import type { TableEnvironment } from '@millrace/sql';

const KEYWORDS =
  `ADD AFTER ALL ALTER AND ARRAY AS ASC BEGIN BETWEEN BIGINT BOOLEAN BY CASE CAST CATALOG CATALOGS CLEAR COLUMNS
  CREATE CROSS CUMULATE CURRENT DATABASE DATABASES DATE DECIMAL DEFINE DESC DESCRIBE DESCRIPTOR DISTINCT DOUBLE DROP ELSE END
  ENFORCED EXCEPT EXECUTE EXISTS EXPLAIN FALSE FILTER FOR FROM FULL FUNCTION FUNCTIONS GROUP HAVING HELP HOP INNER INSERT INT
  INTERSECT INTERVAL INTO JOB JOBS JOIN KEY LATERAL LEFT LIKE LIMIT MATCH_RECOGNIZE MEASURES METADATA NOT NULL ORDER OUTER OVER
  PARTITION PATTERN PRECEDING PRIMARY QUIT RENAME RESET RIGHT ROWS SELECT SESSION SET SHOW STATEMENT STOP STRING SYSTEM_TIME
  TABLE TABLES TEMPORARY THEN TIMESTAMP TIMESTAMP_LTZ TRUE TUMBLE UNION UNNEST USE VALUES VIEW VIEWS WATERMARK WHEN WHERE
  WINDOW WITH WITHIN`.split(/\s+/);

const BEFORE_TABLE = /\b(?:FROM|JOIN|INTO|TABLE|VIEW|DESC|DESCRIBE|LIKE)\s+$/i;
const NAME = /[\p{L}\p{N}_$]+|`(?:[^`]|``)+`/gu;

const quoted = (name: string): string => `\`${name.replaceAll('`', '``')}\``;
const written = (name: string): string => (/^[\p{L}_][\p{L}\p{N}_]*$/u.test(name) ? name : quoted(name));

/** The first column of a listing. A name that means nothing has none. */
async function listed(tables: TableEnvironment, statement: string): Promise<string[]> {
  try {
    return (await tables.executeSql(statement).finalRows()).map(([name]) => String(name));
  } catch {
    return [];
  }
}

/** What may stand for the last word of `text`, and that word. Columns are those of the tables that `whole` names, or of all. */
export async function completionsOf(
  tables: TableEnvironment,
  text: string,
  whole: string,
): Promise<[string[], string]> {
  const [, qualifier, word] = /(?:([\p{L}\p{N}_$]+)\.)?([\p{L}\p{N}_$]*)$/u.exec(text) as RegExpExecArray;
  const matching = (names: readonly string[]): string[] => [
    ...new Set(names.filter((name) => name.toLowerCase().startsWith(word.toLowerCase())).map(written)),
  ];
  if (word === '' && !qualifier && !BEFORE_TABLE.test(text)) return [[], word];
  const names = await listed(tables, 'SHOW TABLES');
  if (BEFORE_TABLE.test(text.slice(0, text.length - word.length)))
    return [matching([...names, ...(await listed(tables, 'SHOW DATABASES'))]), word];

  const words: string[] = whole.match(NAME) ?? [];
  const inUse =
    qualifier && names.includes(qualifier)
      ? [qualifier]
      : names.filter((name) => words.includes(written(name)) || words.includes(quoted(name)));
  const columns = (
    await Promise.all((inUse.length > 0 ? inUse : names).map((name) => listed(tables, `DESCRIBE ${quoted(name)}`)))
  ).flat();
  if (qualifier) {
    const inDatabase = await listed(tables, `SHOW TABLES FROM ${quoted(qualifier)}`);
    return [matching(inDatabase.length > 0 ? inDatabase : columns), word];
  }
  const cased = (name: string): string => (word === word.toLowerCase() ? name.toLowerCase() : name);
  return [
    matching([...columns, ...names, ...[...KEYWORDS, ...(await listed(tables, 'SHOW FUNCTIONS'))].map(cased)]),
    word,
  ];
}
