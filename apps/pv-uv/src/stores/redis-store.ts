import type { BatchingOptions, RichSinkFunction } from '@millrace/core';
import { RedisClient, RedisSink, type RedisWrite } from '@millrace/redis-sink';
import type { Breakdown, PageCounts, Total, WindowCounts, WindowSketch } from '../job/total.js';
import { isWindowLabel } from '../job/windows.js';
import type { ResultStore, StoredBreakdown } from './result-store.js';

type Expiry = { at: number } | undefined;

const rankings = (key: string, { page, pv, uv }: PageCounts, expire: Expiry): RedisWrite[] => [
  { command: 'ZADD', key: `${key}:pv`, member: page, score: pv, expire },
  { command: 'ZADD', key: `${key}:uv`, member: page, score: uv, expire },
];

/**
 * A hash `<prefix>:<window>` for the site, and the sorted sets `<prefix>:<window>:pv` and `…:uv` for the pages.
 * Breakdowns and sketches are under `<prefix>.by:` and `<prefix>.visitors:`, where a scan for the totals does not meet them.
 */
export class RedisStore implements ResultStore {
  readonly name = 'Redis';
  readonly #url: string;
  readonly #prefix: string;
  readonly #breakdownPrefix: string;
  readonly #sketchPrefix: string;
  readonly #retainMs: number | undefined;
  readonly #client: RedisClient;

  constructor(url: string, prefix: string, retainMs: number | undefined) {
    this.#url = url;
    this.#prefix = prefix.endsWith(':') ? prefix : `${prefix}:`;
    this.#breakdownPrefix = `${this.#prefix.slice(0, -1)}.by:`;
    this.#sketchPrefix = `${this.#prefix.slice(0, -1)}.visitors:`;
    this.#retainMs = retainMs;
    this.#client = new RedisClient({ url });
  }

  async prepare(): Promise<void> {
    await this.#client.connect();
  }

  async prepareBreakdowns(): Promise<void> {}

  async prepareSketches(): Promise<void> {}

  sink(options: BatchingOptions<Total>): RichSinkFunction<Total> {
    return new RedisSink<Total>({ url: this.#url, ...options }, ({ window, end, page, pv, uv }): RedisWrite[] => {
      const key = this.#prefix + window;
      const expire = this.#expiry(end);
      return page === null
        ? [{ command: 'HSET', key, fields: { pv, uv }, expire }]
        : rankings(key, { page, pv, uv }, expire);
    });
  }

  breakdownSink(options: BatchingOptions<Breakdown>): RichSinkFunction<Breakdown> {
    return new RedisSink<Breakdown>({ url: this.#url, ...options }, (breakdown): RedisWrite[] => {
      const key = this.#breakdownPrefix + breakdown.window;
      const expire = this.#expiry(breakdown.end);
      return [
        { command: 'SADD', key, member: breakdown.by, expire },
        ...rankings(`${key}:${breakdown.by}`, breakdown, expire),
      ];
    });
  }

  sketchSink(options: BatchingOptions<WindowSketch>): RichSinkFunction<WindowSketch> {
    return new RedisSink<WindowSketch>({ url: this.#url, ...options }, ({ window, end, sketch }): RedisWrite => {
      return { command: 'SET', key: this.#sketchPrefix + window, value: sketch, expire: this.#expiry(end) };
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

  pages(window: string): Promise<PageCounts[]> {
    return this.#readRankings(this.#prefix + window);
  }

  async trend(member: string, windows: readonly string[]): Promise<WindowCounts[]> {
    const read = (type: string) =>
      this.#client.readMany(
        windows.map((window) => ({ command: 'ZSCORE' as const, key: `${this.#prefix}${window}:${type}`, member })),
      );
    const [views, visitors] = await Promise.all([read('pv'), read('uv')]);
    return windows.flatMap((window, i) =>
      views[i] ? [{ window, pv: Number(views[i]), uv: Number(visitors[i] ?? 0) }] : [],
    );
  }

  async breakdowns(window: string): Promise<StoredBreakdown[]> {
    const read = async (by: string): Promise<StoredBreakdown[]> =>
      (await this.#readRankings(`${this.#breakdownPrefix}${window}:${by}`)).map((counts) => ({ by, ...counts }));
    return (await Promise.all((await this.#breakdownNames(window)).map(read))).flat();
  }

  async sketches(windows: readonly string[]): Promise<Map<string, string>> {
    const values = await this.#client.readMany(
      windows.map((window) => ({ command: 'GET' as const, key: this.#sketchPrefix + window })),
    );
    return new Map(values.flatMap((value, i) => (value === undefined ? [] : [[windows[i], value] as const])));
  }

  /** The site's hash goes last, so that a removal which is cut short is found and finished later. */
  async remove(window: string): Promise<void> {
    const names = this.#breakdownPrefix + window;
    const ranked = [...(await this.#breakdownNames(window)).map((by) => `${names}:${by}`), this.#prefix + window];
    const keys = [
      ...ranked.flatMap((key) => [`${key}:pv`, `${key}:uv`]),
      names,
      this.#sketchPrefix + window,
      this.#prefix + window,
    ];
    await this.#client.write(keys.map((key) => ({ command: 'DEL', key })));
  }

  async close(): Promise<void> {
    await this.#client.close();
  }

  #expiry(end: number): Expiry {
    return this.#retainMs === undefined ? undefined : { at: end + this.#retainMs };
  }

  async #breakdownNames(window: string): Promise<string[]> {
    return [...((await this.#client.read({ command: 'SMEMBERS', key: this.#breakdownPrefix + window })) ?? [])];
  }

  async #readRankings(key: string): Promise<PageCounts[]> {
    const read = async (type: string) =>
      (await this.#client.read({ command: 'ZRANGE', key: `${key}:${type}`, start: 0, stop: -1 })) ?? [];
    const [views, visitors] = await Promise.all([read('pv'), read('uv')]);
    const uvOf = new Map(visitors.map(({ member, score }) => [member, score]));
    return views.map(({ member, score }) => ({ page: member, pv: score, uv: uvOf.get(member) ?? 0 }));
  }
}
