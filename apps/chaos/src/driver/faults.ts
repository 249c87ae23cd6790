import { setTimeout as delay } from 'node:timers/promises';
import { nameOf, STORES } from '../workload.js';
import type { JobProcess } from './job-process.js';
import type { Random } from './random.js';
import { PARTITIONS, type Rig, SERVERS, type ServerName } from './rig.js';
import { until } from './until.js';

export interface Scene<Job extends JobProcess = JobProcess> {
  readonly job: Job;
  readonly rig: Rig;
  readonly random: Random;
  /** Restarts a server while the driver's own client of it holds still. */
  restart(server: ServerName): Promise<void>;
}

/** It finds a job process started, and leaves one started. */
export interface Fault<Job extends JobProcess = JobProcess> {
  readonly name: string;
  /** How often it is dealt in each round of the plan. */
  readonly weight: number;
  readonly strike: (scene: Scene<Job>) => Promise<void>;
}

/** Resolves soon after a job that is starting has reached the store, however long its threads or processes take to load. */
export async function nextConnection({ rig, random }: Scene, store: ServerName): Promise<void> {
  let fewest = Infinity;
  await until(() => {
    const open = rig.proxies[store].connections();
    fewest = Math.min(fewest, open);
    return open > fewest;
  });
  await delay(random.below(100));
}

const killAnyTime: Fault = {
  name: 'kill at a random moment',
  weight: 4,
  async strike({ job, random }) {
    if (random.below(4) > 0) await job.nextCheckpoint();
    await delay(random.below(600));
    await job.kill();
    job.start();
  },
};

/** A checkpoint takes milliseconds, so a kill may miss it. Only one that leaves a torn checkpoint behind counts. */
const killInCheckpoint: Fault = {
  name: 'kill during a checkpoint',
  weight: 3,
  async strike({ job }) {
    for (let hit = false; !hit; job.start()) {
      const before = job.files('checkpointBegun');
      await job.next('checkpointBegun');
      await job.kill();
      hit = job.files('checkpointBegun').some((name) => !before.includes(name));
    }
  },
};

/** A restore reads the checkpoint, connects, and commits what the checkpoint holds. */
const killInRestore: Fault = {
  name: 'kill during a restore',
  weight: 2,
  async strike(scene) {
    const { job, random } = scene;
    await job.nextCheckpoint();
    await job.kill();
    const locked = job.next('lock');
    job.start();
    await locked;
    await (random.below(3) === 0
      ? delay(random.below(20))
      : nextConnection(scene, STORES[random.below(STORES.length)]));
    await job.kill();
    job.start();
  },
};

const stop: Fault = {
  name: 'stop with SIGTERM',
  weight: 1,
  async strike({ job, random }) {
    await job.nextCheckpoint();
    await delay(random.below(300));
    await job.end('SIGTERM');
    job.start();
  },
};

/** A Kafka request's header has its key and version. */
const KAFKA_REQUESTS = {
  produce: Uint8Array.of(0, 0, 0, 7),
  fetch: Uint8Array.of(0, 1, 0, 13),
  beginTransaction: Uint8Array.of(0, 22, 0, 1),
  endTransaction: Uint8Array.of(0, 26, 0, 1),
};

/** Bytes in the request to aim at: a commit in MySQL and Kafka, and otherwise one for the exactly-once output. */
export function commitRequest({ rig }: Scene, store: ServerName): string | Uint8Array {
  if (store === 'kafka') return KAFKA_REQUESTS.endTransaction;
  return store === 'mysql' ? 'COMMIT' : nameOf(rig.addresses.name, 'once');
}

const inCommit = SERVERS.flatMap((store): Fault[] => [
  {
    name: `kill during a commit to ${store}, once it is applied`,
    weight: 1,
    async strike(scene) {
      await scene.job.nextCheckpoint();
      await scene.rig.proxies[store].dropReply(commitRequest(scene, store));
      await scene.job.kill();
      scene.job.start();
    },
  },
  {
    // What the dead job had sent arrives late, while its successor restores.
    name: `kill during a commit to ${store}, with the request held up`,
    weight: 1,
    async strike(scene) {
      const { job, rig, random } = scene;
      await job.nextCheckpoint();
      await job.next('checkpointBegun');
      rig.proxies[store].stall();
      await delay(50 + random.below(100));
      await job.kill();
      job.start();
      await nextConnection(scene, store);
      rig.proxies[store].resume();
    },
  },
]);

export const lostReplies = SERVERS.map(
  (server): Fault => ({
    name: `cut a connection to ${server} before its reply`,
    weight: 3,
    async strike(scene) {
      await scene.job.nextCheckpoint();
      await delay(scene.random.below(2) * scene.random.below(300));
      const anyRequest = scene.random.below(3) === 0;
      const aims = server === 'kafka' ? Object.values(KAFKA_REQUESTS) : [commitRequest(scene, server)];
      await scene.rig.proxies[server].dropReply(anyRequest ? '' : aims[scene.random.below(aims.length)]);
    },
  }),
);

function restartOf(server: ServerName): Fault {
  return {
    name: `kill and restart ${server}`,
    weight: 1,
    async strike({ job, random, restart }) {
      await job.nextCheckpoint();
      await delay(random.below(300));
      await restart(server);
      // A job that starts is right to refuse a store that is not serving yet, so this one has to get through first.
      await job.nextCheckpoint();
      await job.nextCheckpoint();
    },
  };
}

/** As when a container is paused and its job is started elsewhere. The stale copy must write nothing more, and end. */
const freezeAndThaw: Fault = {
  name: 'freeze the job, and thaw it after another copy has taken over',
  weight: 1,
  async strike({ job, random }) {
    await job.nextCheckpoint();
    // Commits follow a checkpoint at once, so short delays are the interesting ones.
    await (random.below(3) === 0 ? job.next('checkpointBegun') : delay(random.below(1 + random.below(300))));
    const frozen = job.freeze();
    job.start();
    for (let left = 1 + random.below(3); left > 0; left--) await job.nextCheckpoint();
    await frozen.thaw();
  },
};

/** The job either lives through the election, or is killed and has to start during it. */
function leaderKill(killsJob: boolean): Fault {
  return {
    name: killsJob ? 'kill a Kafka leader and the job together' : 'kill a Kafka leader',
    weight: 1,
    async strike({ job, rig, random }) {
      const { name } = rig.addresses;
      await job.nextCheckpoint();
      await delay(random.below(300));
      await rig.kafka.withoutLeader(
        random.shuffled([name, nameOf(name, 'once')]),
        random.below(PARTITIONS),
        async () => {
          if (killsJob) {
            await job.kill();
            job.start();
          }
          // The feed waits for checkpoints, so these show that the job reads and commits with two brokers.
          for (let left = 5; left > 0; left--) await job.nextCheckpoint();
        },
      );
    },
  };
}

/** The faults that take many seconds each, and so come only this often in every 100. */
export function slowFaults(restartsServers: boolean, brokers: number, canKillJob = false): Fault[] {
  const restarts = (brokers > 1 ? STORES : SERVERS).map(restartOf);
  const leaderKills = Array.from({ length: brokers > 1 ? 6 : 0 }, (_, i) => leaderKill(canKillJob && i % 2 === 1));
  return [...leaderKills, ...(restartsServers ? restarts : [])];
}

/** The same seed gives the same faults in the same order. */
export function deal<Job extends JobProcess>(
  kinds: readonly Fault<Job>[],
  count: number,
  slow: readonly Fault<Job>[],
  random: Random,
): Fault<Job>[] {
  const plan = Array.from({ length: Math.ceil(count / 100) }, () => slow).flat();
  // Every kind comes once before any comes twice, so that a short run has them all.
  while (plan.length < count) {
    for (let copy = 0; copy < 4; copy++) plan.push(...random.shuffled(kinds.filter(({ weight }) => weight > copy)));
  }
  return random.shuffled(plan.slice(0, count));
}

export function planFaults(count: number, restartsServers: boolean, random: Random, brokers = 1): Fault[] {
  const kinds = [killAnyTime, killInCheckpoint, killInRestore, stop, freezeAndThaw, ...inCommit, ...lostReplies];
  return deal(kinds, count, slowFaults(restartsServers, brokers, true), random);
}
