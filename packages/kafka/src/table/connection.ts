import { readFileSync } from 'node:fs';
import type { ConnectionOptions as TlsOptions } from 'node:tls';
import { refuseOptions } from '@millrace/core/connector';
import type { TableContext, TableOptions } from '@millrace/sql';
import type { KafkaConnectionOptions, KafkaSasl } from '../connection/options.js';

const properties = (...names: string[]): string[] => names.map((name) => `properties.${name}`);

const SASL_OPTIONS = properties('sasl.mechanism', 'sasl.jaas.config');
const TLS_OPTIONS = properties(
  ...['ssl.truststore.type', 'ssl.truststore.location', 'ssl.truststore.certificates'],
  ...['ssl.keystore.type', 'ssl.keystore.location', 'ssl.keystore.password', 'ssl.key.password'],
  ...['ssl.keystore.key', 'ssl.keystore.certificate.chain', 'ssl.endpoint.identification.algorithm'],
);

export const CONNECTION_OPTIONS = [
  ...properties('client.id', 'request.timeout.ms', 'socket.connection.setup.timeout.ms', 'security.protocol'),
  ...SASL_OPTIONS,
  ...TLS_OPTIONS,
];

const JAAS_SETTING = /([\w.]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\s;"']+))/g;

/** No message quotes the JAAS text, as it holds the password. */
function saslOf(options: TableOptions): KafkaSasl {
  const [mechanismKey, jaasKey] = SASL_OPTIONS;
  options.require(mechanismKey);
  const mechanism = options.choice(mechanismKey, ['plain', 'scram-sha-256', 'scram-sha-512']) ?? 'plain';
  const settings = new Map<string, string>();
  for (const [, name, double, single, bare] of options.require(jaasKey).matchAll(JAAS_SETTING)) {
    settings.set(name, bare ?? (double ?? single).replace(/\\(.)/g, '$1'));
  }
  const [username, password] = [settings.get('username'), settings.get('password')];
  if (username !== undefined && password !== undefined && settings.size === 2) return { mechanism, username, password };
  throw options.error(jaasKey, `The option '${jaasKey}' must give a username and a password, and nothing else.`);
}

function tlsOf({ options, resolvePath }: TableContext): TlsOptions {
  const get = (name: string): string | undefined => options.get(`properties.ssl.${name}`);
  const store = (name: string, types: readonly string[]): Buffer | undefined => {
    const [key, path] = [`properties.ssl.${name}.location`, get(`${name}.location`)];
    const type = options.choice(`properties.ssl.${name}.type`, types);
    if (path === undefined) return undefined;
    if (!type) {
      const advice = `Convert the store, and set 'properties.ssl.${name}.type' to ${types.join(' or ')}.`;
      throw options.error(key, `Node cannot read Java's default type of ${name}, JKS. ${advice}`);
    }
    try {
      return readFileSync(resolvePath(path));
    } catch (error) {
      throw options.error(key, `Cannot read the ${name} ${path}: ${(error as NodeJS.ErrnoException).code}.`);
    }
  };
  const keystore = store('keystore', ['PEM', 'PKCS12']);
  const isPkcs12 = get('keystore.type')?.trim().toUpperCase() === 'PKCS12';
  const pem = isPkcs12 ? undefined : keystore;
  const checksName = options.choice('properties.ssl.endpoint.identification.algorithm', ['https', '']) !== '';
  return {
    ca: store('truststore', ['PEM']) ?? get('truststore.certificates'),
    pfx: isPkcs12 ? keystore : undefined,
    key: pem ?? get('keystore.key'),
    cert: pem ?? get('keystore.certificate.chain'),
    passphrase: get('keystore.password') ?? get('key.password'),
    ...(!checksName && { checkServerIdentity: () => undefined }),
  };
}

export function connectionOf(table: TableContext): KafkaConnectionOptions {
  const { options } = table;
  const protocol = options.choice('properties.security.protocol', ['PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL']);
  const [hasSasl, hasTls] = [protocol?.startsWith('SASL'), protocol?.endsWith('SSL')];
  if (!hasSasl)
    refuseOptions(options, SASL_OPTIONS, "needs 'properties.security.protocol' = 'SASL_SSL' or 'SASL_PLAINTEXT'.");
  if (!hasTls) refuseOptions(options, TLS_OPTIONS, "needs 'properties.security.protocol' = 'SSL' or 'SASL_SSL'.");
  return {
    brokers: options.require('properties.bootstrap.servers'),
    clientId: options.get('properties.client.id'),
    connectTimeout: options.integer('properties.socket.connection.setup.timeout.ms', 1),
    requestTimeout: options.integer('properties.request.timeout.ms', 1),
    sasl: hasSasl ? saslOf(options) : undefined,
    ssl: hasTls ? tlsOf(table) : undefined,
  };
}
