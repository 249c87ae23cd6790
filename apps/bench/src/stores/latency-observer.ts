import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Source, StreamExecutionEnvironment } from '@millrace/core';
import { KafkaSink } from '@millrace/kafka';
import type { Figures } from '../frame/suite.js';

export const PAGES = 1000;
/** Every record of every so-many-th page is timed. Reading all pages at each look would load Redis more than the job. */
const PAGE_STEP = 21;
const LOOK_EVERY_MS = 2;
/** The default `linger.ms` of Java's producer. The wait counts as latency. */
const SEND_EVERY_MS = 5;
/** Records due this early meet code that is still being compiled. They count only in `warmUpMaxMs`. */
export const WARM_UP_SECONDS = 3;
const PATIENCE_MS = 60_000;

export interface Traffic {
  readonly brokers: string[];
  readonly topic: string;
  /** It must divide `PAGES`, so that each page keeps to one partition. */
  readonly partitions: number;
  readonly redisUrl: string;
  readonly hash: string;
  readonly perSecond: number;
  /** Each page gets this many views, after a first one that shows that the job is running. */
  readonly rounds: number;
}

interface Redis {
  hmget(key: string, fields: string[]): Promise<(string | null)[]>;
  disconnect(): void;
}

const pageOf = (record: number): string => `/item/${record % PAGES}`;

/**
 * Sends views to Kafka on a fixed schedule, and watches each page's count rise in Redis. Record `i` is a view of page
 * `i % PAGES`, so a count tells which records have arrived. A record's latency runs from when it was *due* to the reply
 * that first shows it: a stall anywhere, here too, counts against every record that it delays.
 */
export class LatencyObserver {
  readonly #traffic: Traffic;
  /** When record `PAGES`, the first timed one, is due. */
  #start = Infinity;
  #isOver = false;

  constructor(traffic: Traffic) {
    this.#traffic = traffic;
  }

  async run(): Promise<Figures> {
    // The copy that the connector pins, without the connector.
    const { Redis } = createRequire(import.meta.resolve('@millrace/redis-sink/package.json'))('ioredis');
    const redis: Redis = new Redis(this.#traffic.redisUrl);
    try {
      const [{ warmUp, steady }] = await Promise.all([this.#watch(redis), this.#send()]);
      return { ...percentiles(steady), warmUpMaxMs: percentiles(warmUp).maxMs };
    } finally {
      this.stop();
      redis.disconnect();
    }
  }

  stop(): void {
    this.#isOver = true;
  }

  #dueAt(record: number): number {
    return this.#start + ((record - PAGES) * 1000) / this.#traffic.perSecond;
  }

  async #send(): Promise<void> {
    const { brokers, topic, partitions, rounds } = this.#traffic;
    const total = (rounds + 1) * PAGES;
    let sent = 0;
    const isDue = (): boolean => sent < total && (sent < PAGES || this.#dueAt(sent) <= performance.now());
    const read = async () => {
      do {
        if (sent === total || this.#isOver) return undefined;
        await sleep(SEND_EVERY_MS);
      } while (!isDue());
      const records: number[] = [];
      while (isDue()) records.push(sent++);
      return { split: 'schedule', records, position: sent };
    };
    const schedule: Source<number> = { name: 'schedule', open: () => ({ splits: new Map([['schedule', 0]]), read }) };
    const value = (i: number): string =>
      `{"userId":"u${i % 99_991}-web","timestamp":${1_709_222_400_000 + i},"action":"CLICK","page":"${pageOf(i)}","referrer":"https://example.com/"}`;
    const env = new StreamExecutionEnvironment();
    env
      .fromSource(schedule)
      .addSink(new KafkaSink({ brokers, topic, value, partition: (i) => i % partitions, flushInterval: 0 }));
    await env.execute('traffic');
  }

  async #watch(redis: Redis): Promise<{ warmUp: number[]; steady: number[] }> {
    const { hash, rounds } = this.#traffic;
    const pages = Array.from({ length: Math.ceil(PAGES / PAGE_STEP) }, (_, i) => i * PAGE_STEP);
    const fields = pages.map(pageOf);
    const seen = pages.map(() => 0);
    const latencies = { warmUp: [] as number[], steady: [] as number[] };
    for (let lastNews = performance.now(); seen.some((count) => count <= rounds); await sleep(LOOK_EVERY_MS)) {
      if (this.#isOver) throw new Error('it was stopped');
      const counts = await redis.hmget(hash, fields);
      const now = performance.now();
      for (const [i, page] of pages.entries()) {
        for (; seen[i] < Number(counts[i]); seen[i]++) {
          const due = this.#dueAt(seen[i] * PAGES + page);
          if (seen[i] > 0) latencies[due < this.#start + WARM_UP_SECONDS * 1000 ? 'warmUp' : 'steady'].push(now - due);
          lastNews = now;
        }
      }
      if (this.#start === Infinity && seen.every((count) => count > 0)) this.#start = now;
      if (now - lastNews > PATIENCE_MS) throw new Error(`no count in Redis rose for ${PATIENCE_MS / 1000} s`);
    }
    return latencies;
  }
}

function percentiles(latencies: readonly number[]): Figures {
  const sorted = Float64Array.from(latencies).sort();
  const at = (share: number): number => sorted[Math.ceil(share * sorted.length) - 1];
  return { p50Ms: at(0.5), p99Ms: at(0.99), maxMs: at(1) };
}
