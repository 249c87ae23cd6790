import type { BatchingOptions, RichSinkFunction } from '@millrace/core';
import { RedisClient, RedisSink, type RedisWrite } from '@millrace/redis-sink';
import type { PageCounts, Total, WindowCounts } from '../job/total.js';
import { isWindowLabel } from '../job/windows.js';
import type { ResultStore } from './result-store.js';

/** A hash `<prefix>:<window>` for the site, and the sorted sets `<prefix>:<window>:pv` and `…:uv` for the pages. */
export class RedisStore implements ResultStore {
  readonly name = 'Redis';
  readonly #url: string;
  readonly #prefix: string;
  readonly #retainMs: number | undefined;
  readonly #client: RedisClient;

  constructor(url: string, prefix: string, retainMs: number | undefined) {
    this.#url = url;
    this.#prefix = prefix.endsWith(':') ? prefix : `${prefix}:`;
    this.#retainMs = retainMs;
    this.#client = new RedisClient({ url });
  }

  async prepare(): Promise<void> {
    await this.#client.connect();
  }

  sink(options: BatchingOptions<Total>): RichSinkFunction<Total> {
    return new RedisSink<Total>({ url: this.#url, ...options }, ({ window, end, page, pv, uv }): RedisWrite[] => {
      const key = this.#prefix + window;
      const expire = this.#retainMs === undefined ? undefined : { at: end + this.#retainMs };
      if (page === null) return [{ command: 'HSET', key, fields: { pv, uv }, expire }];
      return [
        { command: 'ZADD', key: `${key}:pv`, member: page, score: pv, expire },
        { command: 'ZADD', key: `${key}:uv`, member: page, score: uv, expire },
      ];
    });
  }

  async windows(): Promise<WindowCounts[]> {
    const labels = new Set<string>();
    for await (const keys of this.#client.scan({ prefix: this.#prefix, type: 'hash' })) {
      for (const key of keys) labels.add(String(key).slice(this.#prefix.length));
    }
    const windows = [...labels].filter(isWindowLabel);
    const hashes = await this.#client.readMany(
      windows.map((window) => ({ command: 'HGETALL' as const, key: this.#prefix + window })),
    );
    return hashes.flatMap((hash, i) =>
      hash ? [{ window: windows[i], pv: Number(hash.get('pv')), uv: Number(hash.get('uv')) }] : [],
    );
  }

  async pages(window: string): Promise<PageCounts[]> {
    const read = async (type: string) =>
      (await this.#client.read({ command: 'ZRANGE', key: `${this.#prefix}${window}:${type}`, start: 0, stop: -1 })) ??
      [];
    const [views, visitors] = await Promise.all([read('pv'), read('uv')]);
    const uvOf = new Map(visitors.map(({ member, score }) => [member, score]));
    return views.map(({ member, score }) => ({ page: member, pv: score, uv: uvOf.get(member) ?? 0 }));
  }

  async remove(window: string): Promise<void> {
    await this.#client.write(
      [':pv', ':uv', ''].map((suffix) => ({ command: 'DEL', key: this.#prefix + window + suffix })),
    );
  }

  async close(): Promise<void> {
    await this.#client.close();
  }
}
