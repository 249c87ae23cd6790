import { setMaxListeners } from 'node:events';
import { ConfigurationError, type JobLease } from '@millrace/core';
import { formatAddress, parseAddress, show, sleep, systemClock } from '@millrace/core/connector';
import { type Channel, Connection } from './connection.js';
import { driver } from './driver.js';
import { isTransient, unavailable } from './errors.js';
import type { ClusterSettings } from './options.js';
import { readZnode } from './zookeeper.js';

const FIRST_PAUSE_MS = 25;
const LONGEST_PAUSE_MS = 1000;

/** The way to the servers of one cluster: at most one connection to each for each channel, opened when needed. */
export class Cluster {
  readonly #connections = new Map<string, Connection>();
  readonly #closing = new AbortController();

  /** `lease` is that of the job that writes through it. */
  constructor(
    readonly settings: ClusterSettings,
    private readonly lease?: JobLease,
  ) {
    setMaxListeners(0, this.#closing.signal);
  }

  /** The `host:port` of the active master, or of the server that holds `hbase:meta`. */
  async find(znode: 'master' | 'meta-region-server'): Promise<string> {
    this.#checkOpen();
    const { quorum, znodeParent, connectTimeoutMs } = this.settings;
    const path = `${znodeParent}/${znode}`;
    const server = driver().decodeZnode(await readZnode(quorum, path, connectTimeoutMs, this.#closing.signal));
    if (!server) throw unavailable(`ZooKeeper's ${path} names no server.`);
    return formatAddress({ host: server.hostName, port: server.port });
  }

  /** A connection that has ended, perhaps closed by the server for being idle, is replaced here. */
  connection(server: string, channel: Channel): Connection {
    this.#checkOpen();
    // One attempt at a batch makes many requests, and a copy of the job can freeze between any two.
    if (channel === 'write') this.lease?.assertHeld();
    const key = `${channel} ${server}`;
    const kept = this.#connections.get(key);
    if (kept?.isOpen) return kept;
    const address = this.settings.addressMap.get(server) ?? parseAddress(server);
    if (!address) throw new ConfigurationError(`HBase advertises ${show(server)}, which is not a host:port.`);
    const connection = new Connection(address, channel, this.settings);
    this.#connections.set(key, connection);
    return connection;
  }

  /** Repeats `attempt` with back-off while its failure may pass, for up to `timeoutMs`. */
  async persist<R>(timeoutMs: number, attempt: () => Promise<R>): Promise<R> {
    const { signal } = this.#closing;
    const deadline = performance.now() + timeoutMs;
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
      try {
        return await attempt();
      } catch (error) {
        if (!isTransient(error) || signal.aborted || performance.now() + pause > deadline) throw error;
      }
      await sleep(systemClock, pause, signal);
    }
  }

  /** Ends every socket and timer at once. Calls under way fail. */
  close(): void {
    this.#closing.abort();
    for (const connection of this.#connections.values()) connection.close('had not answered when the client closed');
    this.#connections.clear();
  }

  #checkOpen(): void {
    if (this.#closing.signal.aborted) throw unavailable('The client is closed.');
  }
}
