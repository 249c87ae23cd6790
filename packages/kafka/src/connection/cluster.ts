import { type Address, formatAddress, messageOf, nearest, sleep, systemClock } from '@millrace/core/connector';
import { BrokerConnection } from './broker-connection.js';
import { isRetriable, KafkaError } from './errors.js';
import { metadataExchange, type TopicMetadata } from './metadata.js';
import { type ConnectionSettings, clusterName } from './options.js';
import { ErrorCode, throwIfRefused } from './refusal.js';

/** Beside the seeds, how many of the brokers that we have heard of are tried when no connection is left. */
const SPARE_SEEDS = 3;
/** A shorter wait, as for a new topic's leaders, is routine. */
const WARN_AFTER_MS = 5000;

export interface Patience {
  /** Default: the `startTimeout`. */
  readonly timeoutMs?: number;
  /** Is told, once, that the wait is getting long. */
  readonly logger?: { warn(message: string): void };
}

/** Knows a cluster's brokers and holds the connections to them. It repeats no request unless asked to. */
export class Cluster {
  readonly name: string;
  readonly #settings: ConnectionSettings;
  readonly #connections = new Map<string, BrokerConnection>();
  readonly #closing = new AbortController();
  #brokers = new Map<number, Address>();
  #controller = -1;
  #turn = 0;
  #hasAnswered: boolean;
  #informant?: BrokerConnection;

  /** @param brokers Those that an earlier client of this cluster heard of, in case all seeds are down by now. */
  constructor(settings: ConnectionSettings, brokers?: ReadonlyMap<number, Address>) {
    this.name = clusterName(settings);
    this.#settings = settings;
    this.#brokers = new Map(brokers);
    this.#hasAnswered = this.#brokers.size > 0;
  }

  get isClosed(): boolean {
    return this.#closing.signal.aborted;
  }

  /** The live brokers by id, as of the last `describe`. */
  get brokers(): ReadonlyMap<number, Address> {
    return this.#brokers;
  }

  /** A connection to whichever broker answers first. */
  async anyBroker(): Promise<BrokerConnection> {
    if (this.#informant?.isClosed === false) return this.#informant;
    const candidates = [...this.#settings.seeds, ...[...this.#brokers.values()].slice(0, SPARE_SEEDS)];
    const connections = candidates.map((endpoint) => this.connectionTo(endpoint));
    try {
      this.#informant = await Promise.any(connections.map((connection) => connection.ready.then(() => connection)));
      return this.#informant;
    } catch (failure) {
      const { errors } = failure as AggregateError;
      throw errors.find((error) => error.code !== 'KAFKA_UNREACHABLE') ?? errors[0];
    }
  }

  /** A broker answers a connection's requests in order, so fetches, which wait for records, have their own lane. */
  broker(id: number, lane?: 'fetch'): BrokerConnection {
    const endpoint = this.#brokers.get(id);
    if (endpoint) return this.connectionTo(endpoint, lane);
    throw new KafkaError('KAFKA_UNREACHABLE', `${this.name} has no live broker ${id}.`, { retriable: true });
  }

  controller(): BrokerConnection {
    return this.broker(this.#controller);
  }

  connectionTo(endpoint: Address, lane?: 'fetch'): BrokerConnection {
    if (this.isClosed) throw new KafkaError('KAFKA_UNREACHABLE', `The client of ${this.name} has been closed.`);
    const { host, port } = this.#settings.addressMap.get(formatAddress(endpoint)) ?? endpoint;
    const key = `${formatAddress({ host, port })} ${lane}`;
    const open = this.#connections.get(key);
    if (open && !open.isClosed) return open;
    const connection = new BrokerConnection({ host, port }, this.#settings);
    this.#connections.set(key, connection);
    return connection;
  }

  /** Those of the topics that exist. Without names, all but Kafka's own. */
  async describe(topics?: readonly string[]): Promise<Map<string, TopicMetadata>> {
    this.#changeInformant();
    const answer = await (await this.anyBroker()).send(metadataExchange(topics));
    this.#hasAnswered = true;
    if (answer.brokers.length === 0) {
      // A broker that is still starting answers so, and knows no topics either.
      throw new KafkaError('KAFKA_UNREACHABLE', `${this.name} lists no live brokers.`, { retriable: true });
    }
    this.#brokers = new Map(answer.brokers.map((each) => [each.nodeId, each]));
    this.#controller = answer.controllerId;

    const described = new Map<string, TopicMetadata>();
    for (const { topic, errorCode, isInternal, topicId, partitions } of answer.topics) {
      if (errorCode === ErrorCode.UNKNOWN_TOPIC_OR_PARTITION || (isInternal && !topics)) continue;
      throwIfRefused(errorCode, `describe topic "${topic}"`);
      described.set(topic, { topicId, partitions });
    }
    return described;
  }

  /** The error for a topic that `describe` did not find, with a guess at what was meant. */
  async missingTopic(topic: string): Promise<KafkaError> {
    const guess = nearest(topic, (await this.describe()).keys());
    const hint = guess && guess !== topic ? `Did you mean "${guess}"?` : 'Create it, or check its name.';
    const message = `${this.name} has no topic "${topic}". ${hint}`;
    // The second answer may have it, if the topic is new and the first broker had not heard of it.
    return new KafkaError('KAFKA_TOPIC_NOT_FOUND', message, { retriable: guess === topic });
  }

  /**
   * Repeats `attempt` through the refusals of an election or a new topic. Until some broker has described the cluster,
   * a failure is more likely a wrong address or protocol, and is reported at once.
   */
  async patiently<T>(attempt: () => Promise<T>, patience: Patience = {}): Promise<T> {
    const { timeoutMs = this.#settings.startTimeoutMs } = patience;
    const start = systemClock.now();
    let { logger } = patience;
    for (let delayMs = 20; ; delayMs = Math.min(2 * delayMs, 500)) {
      try {
        return await attempt();
      } catch (error) {
        const waitedMs = systemClock.now() - start;
        if (!isRetriable(error) || this.isClosed || !this.#hasAnswered || waitedMs >= timeoutMs) throw error;
        if (waitedMs >= WARN_AFTER_MS) {
          logger?.warn(`Waiting for ${this.name}, for up to ${timeoutMs} ms (startTimeout). ${messageOf(error)}`);
          logger = undefined;
        }
      }
      await this.pause(delayMs);
    }
  }

  /** Waits in real time, whatever the job's clock says, or until `close`. */
  pause(ms: number): Promise<void> {
    return sleep(systemClock, ms, this.#closing.signal);
  }

  close(): void {
    this.#closing.abort();
    for (const connection of this.#connections.values()) connection.close();
    this.#connections.clear();
  }

  /**
   * Brokers are asked in turn, because one that is cut off from its cluster keeps giving its old view. A broker that is
   * not connected yet, or owes an answer, misses its turn, so a dead one delays nothing.
   */
  #changeInformant(): void {
    const brokers = [...this.#brokers].sort(([a], [b]) => a - b);
    if (brokers.length === 0) return;
    const [, endpoint] = brokers[this.#turn++ % brokers.length];
    const next = this.connectionTo(endpoint);
    if (next.isIdle) this.#informant = next;
  }
}
