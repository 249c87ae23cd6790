import net from 'node:net';
import tls from 'node:tls';
import { type Address, formatAddress, messageOf, systemClock } from '@millrace/core/connector';
import Connection from 'kafkajs/src/network/connection.js';
import { KafkaError } from './errors.js';
import { oauthBearer } from './oauth.js';
import type { ConnectionSettings, KafkaSasl } from './options.js';
import { type Exchange, exchange, type VersionedExchange } from './protocol.js';
import { ResponseReader } from './response-reader.js';

interface VersionRange {
  readonly apiKey: number;
  readonly minVersion: number;
  readonly maxVersion: number;
}

const CORRELATION_ID_BYTES = 4;
/** The first answer lists versions, and is small. Another protocol's greeting reads as a huge size. */
const MOST_GREETING_BYTES = 2 ** 20;

const ignore = (): void => {};
const SILENT = { debug: ignore, info: ignore, warn: ignore, error: ignore, namespace: () => SILENT };

/**
 * One socket to one broker, with kafkajs for requests, SASL and quotas. Deadlines and closing are ours: kafkajs polls
 * for the first, and waits for every answer before the second. After any failure it is closed for good.
 */
export class BrokerConnection {
  /** Resolves once logged in. */
  readonly ready: Promise<void>;
  readonly #address: string;
  readonly #settings: ConnectionSettings;
  readonly #connection: Connection;
  readonly #waiting = new Set<(error: Error) => void>();
  readonly #reader = new ResponseReader({
    accepts: (size) => this.#accepts(size),
    received: (response) =>
      this.#connection.requestQueue.fulfillRequest({
        size: response.length,
        correlationId: response.readInt32BE(),
        payload: response.subarray(CORRELATION_ID_BYTES),
      }),
  });
  #versions: Record<number, VersionRange | undefined> = {};
  #socket?: net.Socket;
  /** What the broker has yet to do to let us in; it tells a wrong address from a wrong protocol. */
  #stage: 'connect' | 'greet' | 'login' | 'done' = 'connect';
  #failure?: KafkaError;
  #isReady = false;

  constructor(endpoint: Address, settings: ConnectionSettings) {
    this.#address = formatAddress(endpoint);
    this.#settings = settings;
    this.#connection = new Connection({
      ...endpoint,
      clientId: settings.clientId,
      sasl: settings.sasl && kafkajsSasl(settings.sasl, this.#address),
      logger: SILENT,
      enforceRequestTimeout: false,
      connectionTimeout: 2 ** 31 - 1,
      socketFactory: ({ onConnect }: { onConnect: () => void }) => this.#openSocket(endpoint, onConnect),
    });
    this.#mendKafkajs();
    this.ready = this.#within(settings.connectTimeoutMs, this.#logIn());
    this.ready.then(() => {
      this.#isReady = true;
    }, ignore);
  }

  get isClosed(): boolean {
    return this.#failure !== undefined;
  }

  /** Logged in, and owed no answer. */
  get isIdle(): boolean {
    return this.#isReady && !this.isClosed && this.#waiting.size === 0;
  }

  /** The highest version of a request that both sides know, if any. Call it once `ready` has resolved. */
  versionOf({
    apiKey,
    versions: [lowest, highest],
  }: Pick<Exchange<unknown>, 'apiKey' | 'versions'>): number | undefined {
    const range = this.#versions[apiKey];
    if (!range || range.maxVersion < lowest || range.minVersion > highest) return undefined;
    return Math.min(highest, range.maxVersion);
  }

  /** `waitMs` is how long the request itself lets the broker wait. */
  async send<Answer>(call: Exchange<Answer>, waitMs = 0): Promise<Answer> {
    await this.ready;
    if (this.#failure) throw this.#failure;
    const version = this.versionOf(call);
    if (version === undefined) {
      throw new KafkaError(
        'KAFKA_UNSUPPORTED',
        `Kafka at ${this.#address} does not take ${call.apiName} requests in versions ${call.versions.join(' to ')}. ` +
          'Give the address of a broker, of Kafka 1.0 or later (3.0 for exactly-once).',
      );
    }
    return this.#within(this.#settings.requestTimeoutMs + waitMs, this.#exchange(call.at(version)));
  }

  /** Lets a later answer use the memory of this one, to which nothing may refer any more. */
  recycle(payload: Buffer): void {
    this.#reader.recycle(payload);
  }

  close(): void {
    this.#lose('the connection was closed');
  }

  #openSocket({ host, port }: Address, onConnect: () => void): net.Socket {
    const secure = this.#settings.tls;
    const options = { host, port, onread: this.#reader };
    const socket = secure
      ? tls.connect({ servername: net.isIP(host) ? undefined : host, ...secure, ...options }, onConnect)
      : net.connect(options, onConnect);
    socket.setNoDelay(true).setKeepAlive(true, 60_000);
    socket.on('connect', () => {
      this.#stage = 'greet';
    });
    // Node gives an error without a message when every address of a name refuses.
    socket.on('error', (error: NodeJS.ErrnoException) => this.#lose(error.message || String(error.code), error));
    socket.on('end', () => this.#lose('it closed the connection'));
    this.#socket = socket;
    return socket;
  }

  #mendKafkajs(): void {
    // With nothing queued, kafkajs would still check its queue every millisecond, for ever.
    const queue = this.#connection.requestQueue;
    const scheduleCheck = queue.scheduleCheckPendingRequests.bind(queue);
    queue.scheduleCheckPendingRequests = () => {
      if (queue.pending.length > 0) scheduleCheck();
    };
  }

  #accepts(size: number): boolean {
    if (size >= CORRELATION_ID_BYTES && (this.#stage !== 'greet' || size <= MOST_GREETING_BYTES)) return true;
    this.#lose("its answer is not in Kafka's protocol");
    return false;
  }

  async #logIn(): Promise<void> {
    await this.#connection.connect();
    const { apiVersions } = await this.#exchange(exchange<{ apiVersions: VersionRange[] }>('ApiVersions').at(0));
    this.#versions = Object.fromEntries(apiVersions.map((range) => [range.apiKey, range]));
    this.#connection.setVersions(this.#versions);
    this.#connection.setSupportAuthenticationProtocol(true);
    this.#stage = 'login';
    try {
      await this.#connection.authenticate();
    } catch (cause) {
      if (cause instanceof KafkaError) throw cause;
      const message = `Could not log in to Kafka at ${this.#address}: ${messageOf(cause)}. Check the sasl option, and that this port takes SASL.`;
      this.#fail(new KafkaError('KAFKA_AUTHENTICATION_FAILED', message, { cause }));
    }
  }

  async #exchange<Answer>({ request, decode }: VersionedExchange<Answer>): Promise<Answer> {
    const answer = await this.#connection.send({ request, response: { decode, parse: (decoded: Answer) => decoded } });
    if (this.#stage === 'login') this.#stage = 'done';
    return answer as Answer;
  }

  /** Settles as `work` does, unless the connection fails or the time is up first. */
  #within<T>(timeoutMs: number, work: Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const cancel = systemClock.schedule(timeoutMs, () => this.#lose(`no answer within ${timeoutMs} ms`));
      const settled = (): void => {
        cancel();
        this.#waiting.delete(fail);
      };
      const fail = (error: Error): void => {
        settled();
        reject(error);
      };
      this.#waiting.add(fail);
      work.then(
        (result) => {
          settled();
          resolve(result);
        },
        (error) => (error instanceof KafkaError ? this.#fail(error) : this.#lose(messageOf(error), error)),
      );
    });
  }

  #lose(reason: string, cause?: unknown): void {
    const message = `The Kafka broker ${this.#address} cannot be reached: ${reason.trim()}.${this.#hint()}`;
    this.#fail(new KafkaError('KAFKA_UNREACHABLE', message, { cause, retriable: true }));
  }

  #hint(): string {
    if (this.#stage === 'connect') return ' Check the address, and that the broker is running.';
    if (this.#stage === 'greet') {
      return this.#settings.tls
        ? ' Check that this port takes TLS, and that ssl.ca holds its certificate.'
        : ' Check that this is a Kafka port, and set ssl if it takes TLS.';
    }
    return this.#stage === 'login' && !this.#settings.sasl ? ' If this port asks for a login, set sasl.' : '';
  }

  #fail(failure: KafkaError): void {
    if (this.#failure) return;
    this.#failure = failure;
    for (const fail of this.#waiting) fail(failure);
    // Only an error makes kafkajs drop its requests and its timer for connecting.
    this.#socket?.destroy(failure);
  }
}

/** A fresh object each time, as kafkajs writes to it. */
function kafkajsSasl(sasl: KafkaSasl, address: string): object {
  if (sasl.mechanism !== 'oauthbearer') return { ...sasl };
  return { mechanism: sasl.mechanism, authenticationProvider: oauthBearer(sasl, address) };
}
