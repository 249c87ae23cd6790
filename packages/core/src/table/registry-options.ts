import { readFileSync } from 'node:fs';
import type { SchemaRegistryOptions } from '../registry/options.js';
import type { SubjectOptions } from '../registry/schema-registry.js';
import { type Options, refuseOptions } from './store-options.js';

/** The options of a SQL format that `tableRegistryOptions` reads. */
export const TABLE_REGISTRY_OPTIONS = [
  ...['url', 'schema-registry.url', 'subject', 'schema-registry.subject', 'properties.auto.register.schemas'],
  ...['basic-auth.credentials-source', 'basic-auth.user-info', 'bearer-auth.credentials-source', 'bearer-auth.token'],
  ...['ssl.truststore.location', 'ssl.keystore.location', 'ssl.keystore.password'],
];

/** A truststore is PEM, and a keystore PEM or PKCS12. */
function storeAt(options: Options, key: string): Buffer | undefined {
  const path = options.get(key);
  if (path === undefined) return undefined;
  let store: Buffer;
  try {
    store = readFileSync(path);
  } catch (error) {
    throw options.error(key, `Cannot read ${path}: ${(error as NodeJS.ErrnoException).code}.`);
  }
  const isPkcs12 = store[0] === 0x30 && key.includes('keystore');
  if (isPkcs12 || store.includes('-----BEGIN')) return store;
  throw options.error(key, `Node cannot read ${path}. Convert a truststore to PEM, and a keystore to PEM or PKCS12.`);
}

/** Reads the options that Flink's formats have for a schema registry. */
export function tableRegistryOptions(options: Options): SubjectOptions & { readonly registry: SchemaRegistryOptions } {
  const url = options.get('url') ?? options.get('schema-registry.url');
  if (url === undefined)
    throw options.error('url', "The format needs its option 'url', the schema registry's address.");
  const source = options.choice('basic-auth.credentials-source', ['URL', 'USER_INFO']);
  if (source === 'URL') refuseOptions(options, ['basic-auth.user-info'], "needs the credentials source 'USER_INFO'.");
  options.choice('bearer-auth.credentials-source', ['STATIC_TOKEN']);
  const [, username, password] = /^([^:]*):?(.*)$/s.exec(options.get('basic-auth.user-info') ?? '') ?? [];
  const keystore = storeAt(options, 'ssl.keystore.location');
  const identity = keystore?.includes('-----BEGIN') ? { key: keystore, cert: keystore } : { pfx: keystore };
  const passphrase = options.get('ssl.keystore.password');
  return {
    registry: {
      url,
      ...(username && { username, password }),
      token: options.get('bearer-auth.token'),
      ssl: { ca: storeAt(options, 'ssl.truststore.location'), ...identity, passphrase },
    },
    subject: options.get('subject') ?? options.get('schema-registry.subject'),
    autoRegister: options.boolean('properties.auto.register.schemas'),
  };
}
