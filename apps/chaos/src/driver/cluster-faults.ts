import { setTimeout as delay } from 'node:timers/promises';
import { STORES } from '../workload.js';
import type { ClusterJob } from './cluster-job.js';
import { commitRequest, deal, type Fault, lostReplies, nextConnection, type Scene, slowFaults } from './faults.js';
import type { Random } from './random.js';
import { SERVERS } from './rig.js';

type ClusterFault = Fault<ClusterJob>;

/** A process that has just gone by itself needs no signal. */
function send(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

function killAll(pids: readonly number[]): void {
  for (const pid of pids) send(pid, 'SIGKILL');
}

/** Signals one Node process, and waits until the fail-over has ended them all. */
async function signalOne({ job, random }: Scene<ClusterJob>, signal: NodeJS.Signals): Promise<void> {
  const pids = await job.stages();
  send(pids[random.below(pids.length)], signal);
  await job.untilGone(pids);
}

function anyTime(name: string, weight: number, strike: ClusterFault['strike']): ClusterFault {
  return {
    name,
    weight,
    async strike(scene) {
      await scene.job.nextCheckpoint();
      await delay(scene.random.below(600));
      await strike(scene);
    },
  };
}

const ofProcesses = [
  anyTime('kill a Node process', 4, (scene) => signalOne(scene, 'SIGKILL')),
  anyTime('freeze a Node process', 1, (scene) => signalOne(scene, 'SIGSTOP')),
  anyTime('kill a Node process during a restore', 2, async (scene) => {
    await signalOne(scene, 'SIGKILL');
    await nextConnection(scene, STORES[scene.random.below(STORES.length)]);
    await signalOne(scene, 'SIGKILL');
  }),
  anyTime('kill a task manager', 2, async ({ job, random }) => {
    const pids = await job.stages();
    const index = Math.max(0, await job.managerOf(pids[random.below(pids.length)]));
    await job.cluster.restartTaskManager(index);
    await job.untilGone(pids);
  }),
];

const inCommit = SERVERS.flatMap((store) => [
  anyTime(`kill the Node processes during a commit to ${store}, once it is applied`, 1, async (scene) => {
    const pids = await scene.job.stages();
    await scene.rig.proxies[store].dropReply(commitRequest(scene, store));
    killAll(pids);
    await scene.job.untilGone(pids);
  }),
  anyTime(`kill the Node processes during a commit to ${store}, with the request held up`, 1, async (scene) => {
    const { job, rig, random } = scene;
    const pids = await job.stages();
    rig.proxies[store].stall();
    await delay(500 + random.below(200));
    killAll(pids);
    await job.untilGone(pids);
    await nextConnection(scene, store);
    rig.proxies[store].resume();
  }),
]);

function rescaleTo(parallelism: number): ClusterFault {
  return {
    name: `rescale to ${parallelism} through a savepoint`,
    weight: 1,
    async strike({ job }) {
      await job.halt();
      job.start({ parallelism });
      // A job that fails before it has ever run is not restarted.
      await job.nextCheckpoint();
    },
  };
}

/** The job begins at the first parallelism. Rescaling to each of the others divides the faults into equal parts. */
export function planClusterFaults(
  count: number,
  restartsServers: boolean,
  [, ...later]: readonly number[],
  random: Random,
  brokers = 1,
): ClusterFault[] {
  const plan = deal([...ofProcesses, ...inCommit, ...lostReplies], count, slowFaults(restartsServers, brokers), random);
  later.forEach((parallelism, done) => {
    plan.splice(Math.round((count * (done + 1)) / (later.length + 1)) + done, 0, rescaleTo(parallelism));
  });
  return plan;
}
