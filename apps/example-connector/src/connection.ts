import { Redis } from 'ioredis';

/** One server, for a sink or a look-up. Their base classes retry and reconnect, so the driver does neither. */
export class Connection {
  /** Names the store in errors, and so leaves out the password. */
  readonly store: string;
  readonly #url: string;
  #redis: Redis | undefined;

  constructor(url: string) {
    this.store = `Redis at ${new URL(url).host}`;
    this.#url = url;
  }

  get redis(): Redis {
    if (!this.#redis) throw new Error(`${this.store} is not connected.`);
    return this.#redis;
  }

  async open(): Promise<void> {
    const redis = new Redis(this.#url, { lazyConnect: true, retryStrategy: () => null });
    this.#redis = redis;
    // The event tells the reason, such as a wrong password, where connect() says only that the connection closed.
    await new Promise((resolve, reject) => redis.on('error', reject).connect().then(resolve, reject));
  }

  async close(): Promise<void> {
    this.#redis?.disconnect();
    this.#redis = undefined;
  }
}

/** Whether Redis gave no answer. What it has refused once, it would refuse again. */
export function isConnectionLoss(error: unknown): boolean {
  return !(error instanceof Error && error.name === 'ReplyError');
}
