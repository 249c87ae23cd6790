import type { ConnectionOptions as TlsOptions } from 'node:tls';
import { ConfigurationError, type Duration, toMillis } from '@millrace/core';
import { type Address, checkChoice, checkOptionNames, formatAddress, show } from '@millrace/core/connector';

export type KafkaSasl =
  | {
      readonly mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
      readonly username: string;
      readonly password: string;
    }
  | {
      readonly mechanism: 'oauthbearer';
      /** Called for each new connection, and again before its session expires. */
      readonly token: () => string | Promise<string>;
      /** SASL extensions to send with the token, such as Confluent Cloud's `logicalCluster` and `identityPoolId`. */
      readonly extensions?: Readonly<Record<string, string>>;
    };

export interface KafkaConnectionOptions {
  /** Some of the cluster's brokers as `host:port`, in an array or separated by commas. */
  readonly brokers: string | readonly string[];
  /** Where to connect in place of an address that the cluster gives, as through a tunnel: `{ 'kafka:9092': 'localhost:19092' }`. */
  readonly addressMap?: Readonly<Record<string, string>>;
  /** Names this client in the brokers' logs and quotas. Default `'millrace'`. */
  readonly clientId?: string;
  /** `true`, or the options of `tls.connect`, such as `ca`, `cert` and `key`. */
  readonly ssl?: boolean | TlsOptions;
  readonly sasl?: KafkaSasl;
  /** How long connecting to a broker and logging in may take. Default 5 s. */
  readonly connectTimeout?: Duration;
  /** Once some broker has answered, how long a start waits for the leaders that it needs. Default 1 minute. */
  readonly startTimeout?: Duration;
  /** How long a broker may take to answer. Default 30 s. */
  readonly requestTimeout?: Duration;
}

export const CONNECTION_OPTION_NAMES = [
  'brokers',
  'addressMap',
  'clientId',
  'ssl',
  'sasl',
  'connectTimeout',
  'startTimeout',
  'requestTimeout',
];

export interface ConnectionSettings {
  readonly seeds: readonly Address[];
  readonly addressMap: ReadonlyMap<string, Address>;
  readonly clientId: string;
  readonly tls?: TlsOptions;
  readonly sasl?: KafkaSasl;
  readonly connectTimeoutMs: number;
  readonly startTimeoutMs: number;
  readonly requestTimeoutMs: number;
}

export function connectionSettings(owner: string, options: KafkaConnectionOptions | undefined): ConnectionSettings {
  const { brokers, clientId = 'millrace', ssl, sasl, connectTimeout = '5s', requestTimeout = '30s' } = options ?? {};
  if (ssl !== undefined && typeof ssl !== 'boolean' && typeof ssl !== 'object') {
    throw new ConfigurationError(`${owner}'s ssl must be true, false or the options of tls.connect.`);
  }
  return {
    seeds: parseBrokers(owner, brokers),
    addressMap: parseAddressMap(`${owner}'s addressMap`, options?.addressMap ?? {}),
    clientId: checkText(`${owner}'s clientId`, clientId),
    tls: ssl === true ? {} : ssl || undefined,
    sasl: sasl === undefined ? undefined : checkSasl(`${owner}'s sasl`, sasl),
    connectTimeoutMs: toMillis(connectTimeout, `${owner}'s connectTimeout`, 1),
    startTimeoutMs: toMillis(options?.startTimeout ?? '1m', `${owner}'s startTimeout`),
    requestTimeoutMs: toMillis(requestTimeout, `${owner}'s requestTimeout`, 1),
  };
}

/** Names the cluster in messages. */
export function clusterName({ seeds }: ConnectionSettings): string {
  return `Kafka at ${seeds.map(formatAddress).join(',')}`;
}

export function checkTopicName(what: string, topic: unknown): string {
  if (typeof topic === 'string' && /^(?!\.\.?$)[\w.-]{1,249}$/.test(topic)) return topic;
  throw new ConfigurationError(
    `${what} must be a topic's name, of 1 to 249 letters, digits, dots, underscores and hyphens, but is ${show(topic)}.`,
  );
}

/** The value stays out of the message, as it may be a password. */
export function checkText(what: string, text: unknown): string {
  if (typeof text === 'string' && text !== '') return text;
  throw new ConfigurationError(`${what} must be a string that is not empty.`);
}

export function checkBoolean(what: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw new ConfigurationError(`${what} must be true or false, but is ${show(value)}.`);
}

export function checkFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw new ConfigurationError(`${what} must be a function.`);
}

/** Like Java's client, it takes a listener's name before the host, and ignores it. */
const BROKER = /^(?:\w+:\/\/)?(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?\/?$/i;

function parseBrokers(owner: string, brokers: unknown): Address[] {
  const given = [brokers ?? []].flat().flatMap((entry) => String(entry).split(','));
  const addresses = given.map((address) => address.trim()).filter(Boolean);
  if (addresses.length === 0) throw new ConfigurationError(`${owner} needs brokers, such as 'localhost:9092'.`);
  return addresses.map((address) => parseAddress(`${owner}'s brokers`, address));
}

function parseAddressMap(what: string, map: Readonly<Record<string, string>>): Map<string, Address> {
  return new Map(
    Object.entries(map).map(([from, to]) => [formatAddress(parseAddress(what, from)), parseAddress(what, String(to))]),
  );
}

function parseAddress(what: string, address: string): Address {
  if (address.includes('@')) {
    throw new ConfigurationError(`${what} cannot hold a user or password. Give them in the sasl option.`);
  }
  const [, ipv6, name, port = '9092'] = BROKER.exec(address) ?? [];
  if ((ipv6 || name) && Number(port) >= 1 && Number(port) <= 65_535) return { host: ipv6 ?? name, port: Number(port) };
  throw new ConfigurationError(`${what} must hold addresses of the form host:port, but has ${show(address)}.`);
}

function checkSasl(what: string, sasl: KafkaSasl): KafkaSasl {
  checkOptionNames(what, sasl, ['mechanism', 'username', 'password', 'token', 'extensions']);
  checkChoice(`${what}.mechanism`, sasl.mechanism, ['plain', 'scram-sha-256', 'scram-sha-512', 'oauthbearer']);
  if (sasl.mechanism === 'oauthbearer') {
    checkFunction(`${what}.token`, sasl.token);
    checkExtensions(`${what}.extensions`, sasl.extensions ?? {});
  } else {
    checkText(`${what}.username`, sasl.username);
    checkText(`${what}.password`, sasl.password);
  }
  return sasl;
}

/** The limits of RFC 7628, which also keep a value from ending its pair early. */
function checkExtensions(what: string, extensions: Readonly<Record<string, string>>): void {
  for (const [name, value] of Object.entries(extensions)) {
    if (/^(?!auth$)[a-zA-Z]+$/.test(name) && typeof value === 'string' && /^[ -~]+$/.test(value)) continue;
    throw new ConfigurationError(
      `${what} cannot hold ${show(name)}: a name has only letters and is not "auth", and a value is printable ASCII.`,
    );
  }
}
