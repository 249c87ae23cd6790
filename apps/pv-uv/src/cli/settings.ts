import { statSync } from 'node:fs';
import { type CheckpointOptions, ConfigurationError, toMillis } from '@millrace/core';
import { type Address, isLoopback } from '../dashboard/address.js';
import type { Input, JobSettings } from '../job/job-settings.js';
import { Windows } from '../job/windows.js';
import type { OutputFormat } from '../report/result-printer.js';
import type { StoreSettings } from '../stores/result-store.js';
import { defaultParallelism } from './default-parallelism.js';
import { readBreakdowns, readFields } from './field-flags.js';
import type { Flags } from './flags.js';
import { type FlinkSettings, readFlink } from './flink.js';

const MOST_SUBTASKS = 128;

/** The command line, checked. */
export interface Settings {
  readonly job: JobSettings;
  readonly stores: StoreSettings;
  readonly parallelism: number;
  readonly checkpoints: CheckpointOptions | undefined;
  readonly restoreFrom: string | undefined;
  /** The cluster to run on, if any. */
  readonly flink: FlinkSettings | undefined;
  readonly local: boolean;
  readonly rejects: string | undefined;
  readonly strict: boolean;
  readonly output: OutputFormat;
  readonly top: number;
  /** Where to serve the dashboard, if at all. */
  readonly serve: Address | undefined;
  /** No job runs: the dashboard shows what the stores hold. */
  readonly onlyReads: boolean;
}

function refuse(message: string): never {
  throw new ConfigurationError(message);
}

function wholeNumber(text: string, flag: string, min: number): number {
  return /^\d{1,15}$/.test(text) && Number(text) >= min
    ? Number(text)
    : refuse(`${flag} takes a whole number of at least ${min}, but got "${text}".`);
}

const duration = (text: string | undefined, flag: string, min = 1): number | undefined =>
  text === undefined ? undefined : toMillis(text, flag, min);

function readKafka(flags: Flags, brokers: string): Input {
  const { kafkaUser: username, kafkaMechanism: mechanism } = flags;
  const topic = flags.topic ?? refuse('--kafka needs a topic. Name it with --topic.');
  const password = (): string =>
    process.env.PV_UV_KAFKA_PASSWORD ?? refuse('--kafka-user needs a password. Put it in PV_UV_KAFKA_PASSWORD.');
  const sasl = username === undefined ? undefined : { mechanism, username, password: password() };
  return {
    kind: 'kafka',
    connection: { brokers, ssl: flags.kafkaTls, sasl },
    topic,
    group: flags.group,
    skipsLost: flags.skipLostMessages,
    follow: !flags.untilCaughtUp,
  };
}

function readInput(flags: Flags): Input {
  const { files, kafka, live = false, follow = false, encoding } = flags;
  const given = [files.length > 0 && 'files', kafka !== undefined && '--kafka', live && '--live'].filter(Boolean);
  if (given.length > 1) refuse(`A run has one input, but got ${given.join(' and ')}.`);
  if (kafka !== undefined) return readKafka(flags, kafka);
  if (flags.topic !== undefined || flags.untilCaughtUp || flags.skipLostMessages)
    refuse('--topic, --until-caught-up and --skip-lost-messages are for Kafka. Name the brokers with --kafka.');
  if (files.length > 0) return { kind: 'files', paths: files, follow, encoding };
  if (follow) refuse('--follow needs files to follow.');
  return { kind: 'generated', follow: live };
}

function readAddress({ serve, live, host, token }: Flags): Address | undefined {
  if (serve === undefined && !live) {
    if ((host ?? token) !== undefined) refuse('--host and --token are for the dashboard. Add --serve.');
    return undefined;
  }
  if (typeof serve === 'string' && !(/^\d+$/.test(serve) && Number(serve) <= 65_535))
    refuse(`--serve takes a port from 0 to 65535, but got "${serve}".`);
  if (host?.trim() === '') refuse('--host needs an address, such as 127.0.0.1.');
  if (token && !/^[!-~]{16,512}$/.test(token))
    refuse('The token must be 16 to 512 ASCII characters, with no spaces. "openssl rand -hex 16" makes one.');
  const bare = host?.replace(/^\[(.*)\]$/, '$1') ?? '127.0.0.1';
  if (!token && !isLoopback(bare))
    refuse(
      `Others could reach the dashboard on ${host}, so it needs a token. Put one in PV_UV_TOKEN, or give --token.`,
    );
  return { host: bare, port: typeof serve === 'string' ? Number(serve) : undefined, token: token || undefined };
}

function readParallelism({ parallelism, method }: Flags, input: Input): number {
  if (parallelism === undefined) return defaultParallelism(input, method);
  const count = wholeNumber(parallelism, '--parallelism', 1);
  return count <= MOST_SUBTASKS ? count : refuse(`--parallelism is at most ${MOST_SUBTASKS}, but got ${count}.`);
}

function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => statSync(path, { throwIfNoEntry: false }));
  return first?.isFile() === true && first.ino === second?.ino && first.dev === second.dev;
}

export function readSettings(flags: Flags): Settings {
  const {
    redis,
    redisPrefix,
    mysql,
    mysqlTable,
    hbase,
    hbaseTable,
    rejects,
    checkpointDir: dir,
    local = false,
  } = flags;
  const input = readInput(flags);
  const interval = duration(flags.checkpointInterval, '--checkpoint-interval');
  if (local && (redis ?? mysql ?? hbase ?? flags.kafka ?? dir ?? flags.retain) !== undefined) {
    refuse(
      '--local starts servers of its own and discards them, so it takes no addresses, --retain or --checkpoint-dir.',
    );
  }
  if (interval !== undefined && dir === undefined)
    refuse('--checkpoint-interval needs a folder. Name it with --checkpoint-dir.');
  if (rejects !== undefined && flags.files.some((file) => isSameFile(rejects, file)))
    refuse(`--rejects would overwrite the input ${rejects}. Name another file.`);
  const serve = readAddress(flags);
  const hasInput = input.kind !== 'generated' || input.follow || local;
  const onlyReads = serve !== undefined && !hasInput && Boolean(redis || mysql || hbase);
  if (onlyReads && ((dir ?? rejects) !== undefined || flags.json || flags.csv)) {
    refuse(
      'With stores and no input, --serve only reads, so it takes no --checkpoint-dir, --rejects, --json or --csv.',
    );
  }
  return {
    job: {
      input,
      fields: readFields(flags),
      windows: new Windows(flags.window, flags.zone),
      lateness: {
        outOfOrderMs: toMillis(flags.outOfOrder ?? (input.kind === 'files' ? '2m' : '30s'), '--out-of-order'),
        maxAheadMs: toMillis(flags.maxAhead, '--max-ahead'),
        closeAfterQuietMs: duration(flags.closeAfterQuiet, '--close-after-quiet'),
      },
      method: flags.method,
      count: flags.count,
      by: readBreakdowns(flags),
      everyMs: toMillis(flags.every ?? (flags.live ? '1s' : '20s'), '--every', 1),
      maxPages: wholeNumber(flags.maxPages, '--max-pages', 1),
    },
    stores: { redis, redisPrefix, mysql, mysqlTable, hbase, hbaseTable, retainMs: duration(flags.retain, '--retain') },
    parallelism: readParallelism(flags, input),
    // A run that has reached its end can be run again, and then reads on.
    checkpoints: dir === undefined ? undefined : { dir, interval, continuable: true },
    restoreFrom: flags.fromSavepoint,
    flink: readFlink(flags),
    local,
    rejects,
    strict: flags.strict ?? false,
    output: flags.json ? 'json' : flags.csv ? 'csv' : 'table',
    top: wholeNumber(flags.top, '--top', 0),
    serve,
    onlyReads,
  };
}
