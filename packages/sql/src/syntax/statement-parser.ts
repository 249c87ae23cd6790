import { parseAlter } from './alter-parser.js';
import { parseCreateTable, parseCreateView } from './create-parser.js';
import type { Cursor } from './cursor.js';
import { type Grammar, startsQuery } from './grammar.js';
import { parseCreateFunction, parseCreateNamespace, parseDropNamespace } from './object-parser.js';
import { parseHints, parseSetting } from './option-parser.js';
import type { Position } from './source-text.js';
import { unsupported } from './sql-error.js';
import type { Insert, QueryStatement, Statement, StatementSet } from './statement.js';

const MISSING_OBJECTS = ['MODEL', 'MATERIALIZED TABLE'];
const MISSING_STATEMENTS = [
  ...MISSING_OBJECTS.flatMap((object) => ['CREATE', 'ALTER', 'DROP', 'SHOW CREATE'].map((verb) => `${verb} ${object}`)),
  ...['FULL MODULES', 'PARTITIONS', 'PROCEDURES', 'MODELS'].map((what) => `SHOW ${what}`),
  'CREATE TEMPORARY MODEL',
  'CREATE OR REPLACE TABLE',
  'REPLACE TABLE',
  'UPDATE',
  'DELETE',
  'TRUNCATE TABLE',
  'ANALYZE TABLE',
  'CALL',

  'LOAD MODULE',
  'UNLOAD MODULE',
  'USE MODULES',

  'COMPILE PLAN',
  'COMPILE AND EXECUTE PLAN',
  'EXECUTE PLAN',
];
const LISTINGS = {
  TABLES: 'tables',
  VIEWS: 'views',
  FUNCTIONS: 'functions',
  'USER FUNCTIONS': 'user-functions',
  CATALOGS: 'catalogs',
  DATABASES: 'databases',
  COLUMNS: 'columns',
  MODULES: 'modules',
  JARS: 'jars',
  JOBS: 'jobs',
  'CURRENT CATALOG': 'current-catalog',
  'CURRENT DATABASE': 'current-database',
} as const;
const EXPLAIN_DETAILS = ['ESTIMATED_COST', 'CHANGELOG_MODE', 'JSON_EXECUTION_PLAN', 'PLAN_ADVICE', 'PLAN FOR', ','];

function insert(g: Grammar): Insert {
  const { c } = g;
  const { at } = c;
  if (c.sees('INSERT OVERWRITE')) throw unsupported('INSERT OVERWRITE', at);
  c.expect('INSERT INTO');
  const table = c.identifier('a table');
  const hints = parseHints(c);
  if (c.sees('PARTITION')) throw unsupported('INSERT with a PARTITION clause', c.at);
  const columns = c.sees('(') && c.seesName(1) ? c.names() : undefined;
  return { kind: 'insert', table, hints, columns, query: g.query(), at };
}

function statementSet(g: Grammar, at: Position): StatementSet {
  const { c } = g;
  const inserts: Insert[] = [];
  do {
    inserts.push(insert(g));
    if (!c.sees('END')) c.expect(';');
  } while (!c.take('END'));
  return { kind: 'statement-set', inserts, at };
}

/** A statement that makes a job. */
function job(g: Grammar): QueryStatement | Insert | StatementSet | undefined {
  const { c } = g;
  const { at } = c;
  c.take('EXECUTE');
  if (c.takeAny('STATEMENT SET BEGIN', 'BEGIN STATEMENT SET ;')) return statementSet(g, at);
  if (c.sees('INSERT')) return insert(g);
  return startsQuery(c) || c.sees('(') || c.sees('TABLE') ? { kind: 'query', query: g.query(), at } : undefined;
}

function takeNamespace(c: Cursor): 'catalog' | 'database' | undefined {
  return c.take('CATALOG') ? 'catalog' : c.take('DATABASE') ? 'database' : undefined;
}

function create(g: Grammar, at: Position): Statement {
  const { c } = g;
  const temporary = c.takeAny('TEMPORARY SYSTEM', 'TEMPORARY') !== undefined;
  if (c.take('FUNCTION')) return parseCreateFunction(c, temporary, at);
  const namespace = temporary ? undefined : takeNamespace(c);
  if (namespace) return parseCreateNamespace(c, namespace, at);
  return (c.expectAny('TABLE', 'VIEW') === 'TABLE' ? parseCreateTable : parseCreateView)(g, temporary, at);
}

function drop({ c }: Grammar, at: Position): Statement {
  const namespace = takeNamespace(c);
  if (namespace) return parseDropNamespace(c, namespace, at);
  const temporary = c.takeAny('TEMPORARY SYSTEM', 'TEMPORARY') !== undefined;
  const object = c.expectAny('TABLE', 'VIEW', 'FUNCTION').toLowerCase() as 'table' | 'view' | 'function';
  return { kind: 'drop', object, temporary, ifExists: c.take('IF EXISTS'), name: c.identifier(), at };
}

function show({ c }: Grammar, at: Position): Statement {
  if (c.take('CREATE')) {
    const object = c.expectAny('TABLE', 'VIEW', 'CATALOG').toLowerCase() as 'table' | 'view' | 'catalog';
    return { kind: 'show-create', object, name: c.identifier(), at };
  }
  const what = LISTINGS[c.expectAny(...(Object.keys(LISTINGS) as (keyof typeof LISTINGS)[]))];
  const hasFrom = what === 'columns' ? c.expectAny('FROM', 'IN') : c.takeAny('FROM', 'IN');
  const from = hasFrom ? c.identifier() : undefined;
  const match = c.takeAny('LIKE', 'NOT LIKE', 'ILIKE', 'NOT ILIKE');
  const like = match && { pattern: c.string(), negated: match.startsWith('NOT'), ignoresCase: match.endsWith('ILIKE') };
  return { kind: 'show', what, from, like, at };
}

function describe({ c }: Grammar, at: Position): Statement {
  if (c.seesName(1) && c.take('CATALOG')) {
    if (c.seesName(1)) c.take('EXTENDED');
    return { kind: 'describe-catalog', name: c.identifier('a catalog'), at };
  }
  const object = ['FUNCTION', 'MODEL', 'JOB'].find((word) => c.sees(word));
  if (object && c.peek(1).kind !== 'end' && c.peek(1).kind !== 'symbol') throw unsupported(`DESCRIBE ${object}`, at);
  if (c.seesName(1)) c.takeAny('EXTENDED', 'TABLE');
  return { kind: 'describe', name: c.identifier('a table'), at };
}

function explain(g: Grammar, at: Position): Statement {
  while (g.c.takeAny(...EXPLAIN_DETAILS));
  return { kind: 'explain', statement: job(g) ?? g.c.fail('a query or an INSERT', ['SELECT', 'INSERT']), at };
}

function stopJob({ c }: Grammar, at: Position): Statement {
  const job = { at: c.at, text: c.string("the job's id or name in single quotes") };
  const withSavepoint = c.take('WITH SAVEPOINT');
  if (c.sees('WITH DRAIN')) throw unsupported('STOP JOB WITH DRAIN', c.at, 'A stopped job keeps its windows open.');
  return { kind: 'stop-job', job, withSavepoint, at };
}

const atEnd = (c: Cursor): boolean => c.sees(';') || c.peek().kind === 'end';

const STATEMENTS: Readonly<Record<string, (g: Grammar, at: Position) => Statement>> = {
  CREATE: create,
  ALTER: parseAlter,
  DROP: drop,
  'STOP JOB': stopJob,
  'ADD JAR': ({ c }, at) => ({ kind: 'jar', path: c.string(), isAdded: true, at }),
  'REMOVE JAR': ({ c }, at) => ({ kind: 'jar', path: c.string(), isAdded: false, at }),
  SHOW: show,
  DESCRIBE: describe,
  DESC: describe,
  EXPLAIN: explain,
  SET: ({ c }, at) => ({ kind: 'set', option: atEnd(c) ? undefined : parseSetting(c), at }),
  RESET: ({ c }, at) => ({ kind: 'reset', key: atEnd(c) ? undefined : c.string(), at }),
  USE: ({ c }, at) => ({ kind: 'use', object: c.take('CATALOG') ? 'catalog' : 'database', name: c.identifier(), at }),
};

export function parseStatement(g: Grammar): Statement {
  const { c } = g;
  const { at } = c;
  const missing = MISSING_STATEMENTS.find((phrase) => c.sees(phrase));
  if (missing) throw unsupported(missing, at);
  const words = Object.keys(STATEMENTS);
  const word = c.takeAny(...words);
  const statement = word ? STATEMENTS[word](g, at) : (job(g) ?? c.fail('a statement', ['SELECT', 'INSERT', ...words]));
  if (!atEnd(c)) c.fail('the end of the statement', ['FROM', 'WHERE', 'GROUP', 'HAVING', 'ORDER', 'LIMIT', 'WITH']);
  return statement;
}
