import { mkdir, mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@millrace/core';
import { checkInteger, checkOptionNames } from '@millrace/core/internal';
import { flinkError } from '../error-codes.js';
import { buildWithMaven } from '../maven/build-with-maven.js';
import { packagePath } from '../package-path.js';
import { checkJava } from './check-java.js';
import { clusterConfig, type FlinkConfiguration, LOOPBACK, toYaml } from './cluster-config.js';
import { type Jvm, Jvms } from './jvms.js';

export interface LocalClusterOptions {
  /** Default 2. */
  readonly taskManagers?: number;
  /** Of each task manager. Default 2. */
  readonly slots?: number;
  /** Flink's options, laid over ours. */
  readonly configuration?: FlinkConfiguration;
  /** For the task managers. The default is a heap of up to 1 GB, and a compiler and collector that start quickly. */
  readonly jvmOptions?: readonly string[];
  /** Hears of the download on first use. */
  readonly logger?: Logger;
}

/** A job manager and task managers on this machine. They end with this process at the latest. */
export interface LocalCluster {
  /** Of the REST API and the web page. */
  readonly url: string;
  /** Holds the configuration and the logs, and is deleted at the end. */
  readonly dir: string;
  /** The job manager's, then those of the task managers that run. */
  readonly pids: readonly number[];
  /** Ends one as a crash would. The first has index 0. */
  killTaskManager(index: number): Promise<void>;
  /** Kills it if it runs, starts another in its place, and waits until that has joined. */
  restartTaskManager(index: number): Promise<void>;
  close(): Promise<void>;
}

const JOB_MANAGER = 'org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint';
const TASK_MANAGER = 'org.apache.flink.runtime.taskexecutor.TaskManagerRunner';
const QUICK_START = ['-Xmx1g', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1'];
const JAVA_OPTIONS = [
  ...['util', 'lang'].map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
  '-XX:-UsePerfData',
  '-Dorg.slf4j.simpleLogger.showDateTime=true',
  '-Dorg.slf4j.simpleLogger.dateTimeFormat=HH:mm:ss.SSS',
];
const START_LIMIT_MS = 180_000;

/** Starts Flink from the jars on Maven Central. It needs Java 17, and Maven to fetch them on first use. */
export async function startLocalCluster(options: LocalClusterOptions = {}): Promise<LocalCluster> {
  checkOptionNames('startLocalCluster', options, ['taskManagers', 'slots', 'configuration', 'jvmOptions', 'logger']);
  const count = checkInteger('taskManagers', options.taskManagers ?? 2);
  const slots = checkInteger('slots', options.slots ?? 2);
  await checkJava();
  const target = await buildWithMaven({
    what: "Flink's jars",
    project: packagePath('cluster/jars'),
    args: ['dependency:copy-dependencies'],
    onBuild: (message) => options.logger?.warn(message),
  });
  const dir = await mkdtemp(join(tmpdir(), 'millrace-flink-'));
  const config = { ...(await clusterConfig(dir, slots)), ...options.configuration };
  const url = `http://${LOOPBACK}:${config['rest.port']}`;
  const cluster = new Cluster(url, dir, join(target, 'dependency', '*'), options.jvmOptions ?? QUICK_START);
  try {
    await mkdir(join(dir, 'tmp'));
    await writeFile(join(dir, 'config.yaml'), toYaml(config));
    await cluster.start(count);
    return cluster;
  } catch (error) {
    await cluster.close();
    throw error;
  }
}

class Cluster implements LocalCluster {
  readonly url: string;
  readonly dir: string;
  readonly #classPath: string;
  readonly #jvmOptions: readonly string[];
  readonly #jvms: Jvms;
  /** The job manager, then the task managers. */
  #members: Jvm[] = [];
  #taskManagersStarted = 0;

  constructor(url: string, dir: string, classPath: string, jvmOptions: readonly string[]) {
    this.url = url;
    this.dir = dir;
    this.#classPath = classPath;
    this.#jvmOptions = jvmOptions;
    this.#jvms = new Jvms(dir);
  }

  get pids(): number[] {
    return this.#members.filter((jvm) => jvm.isRunning).map((jvm) => jvm.pid);
  }

  async start(taskManagers: number): Promise<void> {
    this.#members = [await this.#startJvm('jobmanager', QUICK_START, [JOB_MANAGER])];
    for (let i = 0; i < taskManagers; i++) this.#members.push(await this.#startTaskManager());
    await this.#untilJoined(this.#members.slice(1));
  }

  async killTaskManager(index: number): Promise<void> {
    const jvm = index >= 0 ? this.#members[index + 1] : undefined;
    if (!jvm) throw new RangeError(`Task managers have indexes 0 to ${this.#members.length - 2}, not ${index}.`);
    await jvm.kill();
  }

  async restartTaskManager(index: number): Promise<void> {
    await this.killTaskManager(index);
    this.#members[index + 1] = await this.#startTaskManager();
    await this.#untilJoined([this.#members[index + 1]]);
  }

  close(): Promise<void> {
    return this.#jvms.close();
  }

  #startTaskManager(): Promise<Jvm> {
    const name = `taskmanager-${this.#taskManagersStarted++}`;
    return this.#startJvm(name, this.#jvmOptions, [TASK_MANAGER, `-Dtaskmanager.resource-id=${name}`]);
  }

  #startJvm(name: string, options: readonly string[], main: readonly string[]): Promise<Jvm> {
    const paths = [`-Djava.io.tmpdir=${join(this.dir, 'tmp')}`, '-cp', this.#classPath];
    // Stages then run on the Node that runs this, however that was found.
    const env = { ...process.env, PATH: [dirname(process.execPath), process.env.PATH].join(delimiter) };
    return this.#jvms.start(name, [...JAVA_OPTIONS, ...options, ...paths, ...main, '--configDir', this.dir], env);
  }

  async #untilJoined(taskManagers: readonly Jvm[]): Promise<void> {
    const deadline = performance.now() + START_LIMIT_MS;
    for (; ; await sleep(200)) {
      const joined = await this.#joined();
      const missing = taskManagers.find(({ name }) => !joined.includes(name));
      if (!missing) return;
      const dead = [this.#members[0], ...taskManagers].find((jvm) => !jvm.isRunning);
      if (!dead && performance.now() < deadline) continue;
      const { name, log } = dead ?? missing;
      const problem = dead ? 'ended' : `did not join in ${START_LIMIT_MS / 1000} s`;
      const tail = (await readFile(log, 'utf8')).slice(-3000);
      throw flinkError('FLINK_NOT_STARTED', `The local cluster's ${name} ${problem}. Its log ends:\n${tail}`);
    }
  }

  async #joined(): Promise<string[]> {
    try {
      const response = await fetch(`${this.url}/taskmanagers`, { signal: AbortSignal.timeout(10_000) });
      const { taskmanagers } = (await response.json()) as { taskmanagers: { id: string }[] };
      return taskmanagers.map(({ id }) => id);
    } catch {
      return [];
    }
  }
}
