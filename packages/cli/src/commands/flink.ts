import type { Command } from 'commander';
import { integer } from '../flag-values.js';

const actions = () => import('../flink/cluster-actions.js');

export function addFlinkCommand(program: Command): void {
  const flink = program.command('flink').description('manage jobs on a Flink cluster');
  const onCluster = (name: string, description: string): Command =>
    flink.command(name).description(description).argument('<url>', "the cluster's REST address");
  const onJob = (name: string, description: string): Command =>
    onCluster(name, description).argument('<job>', "the job's name, or its id or the start of that");
  const savepointDir = ['[dir]', "where to put it (default: the job's checkpoint folder)"] as const;

  onCluster('list', 'list the jobs that a cluster runs or remembers')
    .option('--json', 'print an object a line')
    .action(async (url, flags) => (await actions()).list(url, flags));
  onJob('follow', "report a job's state and failures until it ends; Ctrl-C leaves it running").action(
    async (url, job) => (await actions()).follow(url, job),
  );
  onJob('savepoint', 'take a savepoint, and print its location')
    .argument(...savepointDir)
    .action(async (url, job, dir) => (await actions()).savepoint(url, job, dir));
  onJob('stop', 'stop a job at a savepoint, and print its location')
    .argument(...savepointDir)
    .action(async (url, job, dir) => (await actions()).stop(url, job, dir));
  onJob('cancel', 'end a job at once; its checkpoints stay').action(async (url, job) =>
    (await actions()).cancel(url, job),
  );
  flink
    .command('start')
    .description('run a cluster on this machine until Ctrl-C, and print its address')
    .option('--task-managers <count>', 'how many (default: 2)', integer(1))
    .option('--slots <count>', 'of each task manager (default: 2)', integer(1))
    .action(async (flags) => (await actions()).start(flags));
}
