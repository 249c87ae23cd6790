import { type Address, formatAddress, nearest, sleep, systemClock } from '@millrace/core/connector';
import { BrokerConnection } from './broker-connection.js';
import { ErrorCode, throwIfRefused } from './error-codes.js';
import { isRetriable, KafkaError } from './errors.js';
import { type ConnectionSettings, clusterName } from './options.js';
import { exchange } from './protocol.js';

/** The broker that leads each partition of a topic, by partition; undefined while it has none. */
export type Leaders = readonly (number | undefined)[];

interface Metadata {
  brokers: (Address & { nodeId: number })[];
  controllerId: number;
  topicMetadata: {
    topicErrorCode: number;
    topic: string;
    isInternal: boolean;
    partitionMetadata: { partitionId: number; leader: number }[];
  }[];
}

/** Beside the seeds, how many of the brokers that we have heard of are tried when no connection is left. */
const SPARE_SEEDS = 3;

/** Knows a cluster's brokers and holds the connections to them. It repeats no request unless asked to. */
export class Cluster {
  readonly name: string;
  readonly #settings: ConnectionSettings;
  readonly #connections = new Map<string, BrokerConnection>();
  readonly #closing = new AbortController();
  #brokers = new Map<number, Address>();
  #controller = -1;
  #informant?: BrokerConnection;

  constructor(settings: ConnectionSettings) {
    this.name = clusterName(settings);
    this.#settings = settings;
  }

  get isClosed(): boolean {
    return this.#closing.signal.aborted;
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
      throw errors.find((error) => !isRetriable(error)) ?? errors[0];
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
  async describe(topics?: readonly string[]): Promise<Map<string, Leaders>> {
    const broker = await this.anyBroker();
    const request = exchange<Metadata>('Metadata', { topics: topics ?? [], allowAutoTopicCreation: false });
    const { brokers, controllerId, topicMetadata } = await broker.send(request);
    this.#brokers = new Map(brokers.map((each) => [each.nodeId, each]));
    this.#controller = controllerId;

    const described = new Map<string, Leaders>();
    for (const { topic, topicErrorCode, isInternal, partitionMetadata } of topicMetadata) {
      if (topicErrorCode === ErrorCode.UNKNOWN_TOPIC_OR_PARTITION || (isInternal && !topics)) continue;
      throwIfRefused(topicErrorCode, `describe topic "${topic}"`);
      const leaders: (number | undefined)[] = partitionMetadata.map(() => undefined);
      for (const { partitionId, leader } of partitionMetadata) leaders[partitionId] = leader < 0 ? undefined : leader;
      described.set(topic, leaders);
    }
    return described;
  }

  /** The error for a topic that `describe` did not find, with a guess at what was meant. */
  async missingTopic(topic: string): Promise<KafkaError> {
    const guess = nearest(topic, (await this.describe()).keys());
    const hint = guess && guess !== topic ? `Did you mean "${guess}"?` : 'Create it, or check its name.';
    return new KafkaError('KAFKA_TOPIC_NOT_FOUND', `${this.name} has no topic "${topic}". ${hint}`);
  }

  /** Repeats `attempt` through the brief refusals of an election or a new topic, for as long as connecting may take. */
  async patiently<T>(attempt: () => Promise<T>): Promise<T> {
    const deadline = systemClock.now() + this.#settings.connectTimeoutMs;
    for (let delayMs = 20; ; delayMs = Math.min(2 * delayMs, 500)) {
      try {
        return await attempt();
      } catch (error) {
        if (!isRetriable(error) || this.isClosed || systemClock.now() >= deadline) throw error;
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
}
