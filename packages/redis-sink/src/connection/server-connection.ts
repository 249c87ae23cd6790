import { isIP } from 'node:net';
import type { Address } from '@millrace/core/connector';
import type { Redis, RedisOptions } from 'ioredis';
import type { RedisCommandsContainer } from './commands-container.js';
import { isReply, setupError } from './errors.js';
import { connectionName } from './fencing.js';
import { type PlainRequest, type Send, sendEncoded } from './pipeline.js';
import type { Sentinels, Settings } from './settings.js';

function driverOptions(target: Address | Sentinels, settings: Settings): RedisOptions {
  const { tls } = settings;
  const common: RedisOptions = {
    db: settings.database,
    username: settings.username,
    password: settings.password,
    connectTimeout: settings.connectTimeoutMs,
    socketTimeout: settings.replyTimeoutMs,
    // The driver neither reconnects, queues nor resends. It cannot know which commands are safe to repeat.
    lazyConnect: true,
    retryStrategy: null,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    enableReadyCheck: false,
    disconnectTimeout: 0,
    disableClientInfo: true,
    maintNotifications: 'disabled',
    protocol: 2,
    stringNumbers: true,
  };
  if ('host' in target) {
    return { ...common, ...target, tls: tls && { servername: isIP(target.host) ? undefined : target.host, ...tls } };
  }
  return {
    ...common,
    name: target.masterName,
    sentinels: [...target.sentinels],
    sentinelUsername: target.sentinelUsername,
    sentinelPassword: target.sentinelPassword,
    sentinelCommandTimeout: settings.replyTimeoutMs,
    sentinelRetryStrategy: () => null,
    // Leaves a master as soon as the sentinels replace it, even if it hangs or still takes writes.
    failoverDetector: true,
    tls,
    sentinelTLS: tls,
    enableTLSForSentinelMode: tls !== undefined,
  };
}

/** One connection to one server, or to the master that sentinels name. If it has ended, the next call makes another. */
export class ServerConnection implements RedisCommandsContainer {
  readonly #options: RedisOptions;
  readonly #settings: Settings;
  #redis?: Redis;
  #send?: Send;
  #connecting?: Promise<Send>;
  #closed = false;
  /** ioredis rejects with "Connection is closed", and tells the reason only as an event. */
  #reason?: Error;

  constructor(target: Address | Sentinels, settings: Settings) {
    this.#options = driverOptions(target, settings);
    this.#settings = settings;
  }

  async open(): Promise<void> {
    await this.#connected();
  }

  async execute(commands: readonly PlainRequest[]): Promise<unknown[]> {
    const { replicas, replyTimeoutMs } = this.#settings;
    if (replicas === 0) return this.send(commands);
    const wait = { name: 'WAIT', args: [String(replicas), String(Math.ceil(replyTimeoutMs / 2))] };
    const replies = await this.send([...commands, wait]);
    const confirmed = replies.pop();
    if (confirmed instanceof Error) throw confirmed;
    if (Number(confirmed) < replicas) throw new Error(`Only ${confirmed} of ${replicas} replicas confirmed the write.`);
    return replies;
  }

  /** As `execute`, but without waiting for replicas. */
  async send(commands: readonly PlainRequest[]): Promise<unknown[]> {
    // Without a wait when connected, the server works on this batch while the caller fills the next.
    const send = this.#send ?? (await this.#connected());
    try {
      return await send(commands);
    } catch (error) {
      throw this.#reason ?? error;
    }
  }

  close(): void {
    this.#closed = true;
    this.#redis?.disconnect();
  }

  #connected(): Promise<Send> {
    this.#connecting ??= this.#connectFenced().catch((error) => {
      this.#connecting = undefined;
      throw error;
    });
    return this.#connecting;
  }

  /** Connects under the name of the job's copy, and only while that copy holds its lease. */
  async #connectFenced(): Promise<Send> {
    const { lease } = this.#settings;
    let send = await this.#connect();
    if (lease) {
      const naming = { name: 'CLIENT', args: ['SETNAME', connectionName(lease.holder)] };
      // A proxy such as twemproxy hangs up on a command that it does not know.
      send = await send([naming]).then(
        () => send,
        () => this.#connect(),
      );
      lease.assertHeld();
    }
    this.#redis?.once('end', () => {
      this.#send = this.#connecting = undefined;
    });
    this.#send = send;
    return send;
  }

  async #connect(): Promise<Send> {
    const { Command, Redis } = await import('ioredis');
    if (this.#closed) throw new Error('The connection was closed.');
    const redis = new Redis(this.#options);
    const send = sendEncoded(redis, Command);
    this.#redis = redis;
    this.#reason = undefined;
    const remember = (error: Error): void => {
      if (this.#redis === redis) this.#reason ??= error;
    };
    redis.on('error', remember);
    try {
      await redis.connect();
      // A refused SELECT is only an event too, after which ioredis would carry on in database 0.
      if (this.#reason) throw this.#reason;
      const [pong] = await send([{ name: 'PING', args: [] }]);
      if (pong instanceof Error && setupError(pong)) throw pong;
    } catch (error) {
      redis.disconnect();
      throw this.#explain(this.#reason ?? (error as Error));
    }
    return send;
  }

  #explain(error: Error): Error {
    if (isReply(error)) return setupError(error) ?? new Error(error.message);
    if (!error.message.startsWith('All sentinels are unreachable')) return error;
    const last = error.message.split('Last error: ')[1];
    return new Error(`No sentinel names a master "${this.#options.name}"${last ? `: ${last}` : '.'}`);
  }
}
