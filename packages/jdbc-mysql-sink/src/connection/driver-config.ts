import { readFile } from 'node:fs/promises';
import type { ConnectionOptions, SslOptions, TypeCast } from 'mysql2';
import type { ConnectionSettings } from './options.js';

/** Reads values exactly. The driver would round a BIGINT, or else give every one as text. */
function exactTypes(zeroDatesAsNull: boolean): TypeCast {
  return (field, next) => {
    const { type } = field;
    if (type === 'LONGLONG') {
      const text = field.string('ascii');
      if (text === null) return null;
      return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
    }
    const value = next();
    const isZeroDate = zeroDatesAsNull && /^(DATE|TIMESTAMP)/.test(type) && `${value}`.startsWith('0000-00-00');
    return isZeroDate ? null : value;
  };
}

export async function tlsConfig({ sslMode, parameters, secrets }: ConnectionSettings): Promise<SslOptions | undefined> {
  if (sslMode === 'DISABLED') return undefined;
  const files = { ca: parameters.sslCa, cert: parameters.sslCert, key: parameters.sslKey };
  const read = Object.entries(files).map(async ([name, path]) => [name, path && (await readFile(path))]);
  return {
    ...Object.fromEntries(await Promise.all(read)),
    ...secrets().ssl,
    rejectUnauthorized: sslMode.startsWith('VERIFY'),
    verifyIdentity: sslMode === 'VERIFY_IDENTITY',
  };
}

export function driverConfig({
  host,
  port,
  user,
  database,
  parameters,
  secrets,
}: ConnectionSettings): ConnectionOptions {
  return {
    host,
    port,
    user,
    password: secrets().password,
    database: parameters.createDatabaseIfNotExist ? undefined : database,
    socketPath: parameters.socketPath,
    allowPublicKeyRetrieval: parameters.allowPublicKeyRetrieval,
    compress: parameters.useCompression,
    // Unless the user gave one, the caller sets the deadline.
    connectTimeout: parameters.connectTimeout ?? 0,
    flags: ['-LOCAL_FILES'],
    // Statements arrive with their values in them.
    queryFormat: (sql) => sql,
    rowsAsArray: true,
    dateStrings: true,
    jsonStrings: true,
    typeCast: exactTypes(parameters.zeroDatesAsNull ?? false),
  };
}
