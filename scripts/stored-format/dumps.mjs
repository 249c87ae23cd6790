// What a store holds, as plain data and back, through the test servers' own clients.

const REDIS_TYPES = {
  string: { read: ['GET'], write: (key, value) => ['SET', key, value] },
  hash: { read: ['HGETALL'], write: (key, pairs) => ['HSET', key, ...pairs] },
  list: { read: ['LRANGE', 0, -1], write: (key, items) => ['RPUSH', key, ...items] },
  set: { read: ['SMEMBERS'], write: (key, members) => ['SADD', key, ...members] },
  zset: { read: ['ZRANGE', 0, -1, 'WITHSCORES'], write: (key, pairs) => ['ZADD', key, ...pairs.toReversed()] },
};

/** The keys that begin with `prefix`, without their expiry. For a cluster, `nodes` are its masters. */
export async function dumpRedis(server, prefix, nodes = [undefined]) {
  const keys = await Promise.all(nodes.map((node) => server.cli(['KEYS', `${prefix}*`], { node })));
  const dump = [];
  for (const key of keys.flat().sort()) {
    const type = await server.cli(['TYPE', key]);
    const [command, ...args] = REDIS_TYPES[type].read;
    dump.push([key, type, await server.cli([command, key, ...args])]);
  }
  return dump;
}

export function loadRedis(server, dump) {
  return Promise.all(dump.map(([key, type, value]) => server.cli(REDIS_TYPES[type].write(key, value))));
}

function sqlLiteral(value) {
  if (value === null) return 'NULL';
  return /^0x[\dA-F]*$/.test(value) ? `X'${value.slice(2)}'` : `'${value.replace(/['\\]/g, '\\$&')}'`;
}

/** Statements that make the tables again. `query` is a server's, or one that chooses a database first. */
export async function dumpMysql(query, tables) {
  const dump = [];
  for (const table of tables) {
    const [[, definition], ...rows] = await query(`SHOW CREATE TABLE ${table}; SELECT * FROM ${table}`);
    dump.push(definition, ...rows.map((row) => `INSERT INTO ${table} VALUES (${row.map(sqlLiteral)})`));
  }
  return dump;
}

export const loadMysql = (query, dump) => query(`SET NAMES utf8mb4; ${dump.join(';\n')}`);

/** The newest cells of the rows that begin with `prefix`, with a character for each byte. */
export async function dumpHBase({ client }, table, prefix) {
  const cells = await client.scan(table, { prefix });
  return cells.map(({ row, family, qualifier, value }) =>
    [row, family, qualifier, value].map((bytes) => bytes.toString('latin1')),
  );
}

export function loadHBase({ client }, table, dump) {
  const bytes = (text) => Buffer.from(text, 'latin1');
  const cells = dump.map(([row, family, qualifier, value]) => ({
    row: bytes(row),
    family,
    qualifier: bytes(qualifier),
    value: bytes(value),
  }));
  return client.put(table, cells);
}
