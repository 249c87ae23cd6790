import { resolve } from 'node:path';
import {
  type Clock,
  ConfigurationError,
  defineJob,
  type EnvironmentOptions,
  type ExecuteOptions,
  StreamExecutionEnvironment,
} from '@millrace/core';
import { buildForOneJob, clockOf, hasModule, systemClock } from '@millrace/core/internal';
import type { BoundInsert } from '../binder/insert.js';
import type { StatementBinder } from '../binder/statement-binder.js';
import { explain } from '../plan/explain.js';
import type { JoinNode, PlanNode } from '../plan/nodes.js';
import { traitsOf } from '../plan/traits.js';
import type { BuildContext } from '../runtime/build-context.js';
import type { Changes } from '../runtime/change.js';
import { jobBuilder, optimise, windowMatchOf } from '../runtime/job-builder.js';
import { isMaterialised } from '../runtime/sink.js';
import { addInserts, addQuery, isBounded, optimiseInserts } from './job-graph.js';
import type { JobModule, JobText } from './job-text.js';
import type { Settings } from './settings.js';
import { TableResult } from './table-result.js';

type Script = Pick<JobText, 'definitions' | 'statements'>;

const OWN_MODULE: JobModule = (data) => ({ url: new URL('../../dist/api/sql-job.js', import.meta.url), data });

/** Turns plans into jobs: each in an environment of its own, or all in the program's. */
export class Jobs {
  /** The program's own environment, if it gave one. */
  readonly shared: StreamExecutionEnvironment | undefined;
  readonly clock: Clock;
  /** Set by a program that can give workers its connectors. */
  module: JobModule | undefined;
  /** Whether the program has added a connector, format or function. */
  hasOwnCode = false;
  readonly #options: EnvironmentOptions;
  readonly #settings: Settings;
  readonly #baseDir: string;
  #started = 0;

  constructor(environment: StreamExecutionEnvironment | EnvironmentOptions, settings: Settings, baseDir: string) {
    const isShared = environment instanceof StreamExecutionEnvironment;
    this.shared = isShared ? environment : undefined;
    this.#options = isShared ? {} : environment;
    this.clock = isShared ? clockOf(environment) : (environment.clock ?? systemClock);
    this.#settings = settings;
    this.#baseDir = baseDir;
  }

  /** Adds a query to the program's environment for good. */
  attach(env: StreamExecutionEnvironment, node: PlanNode, binder: StatementBinder): Changes {
    const { job, parallelism } = this.#settings;
    if (parallelism !== undefined) env.setParallelism(parallelism);
    return addQuery(env, node, binder, job);
  }

  query(query: PlanNode, binder: StatementBinder, script: Script): TableResult {
    const [node] = optimise([query], binder);
    const [{ job, parallelism }, text] = [this.#settings, this.#textOf(script)];
    // A query that went on from a checkpoint would give only some of its rows.
    const options = { checkpoints: undefined, restoreFrom: undefined, parallelism };
    this.#check([node], binder);
    const { updating, keys } = traitsOf(node);
    return new TableResult({
      kind: 'query',
      fields: query.fields,
      zone: binder.session.zone,
      updating,
      bounded: isBounded([node]),
      key: keys[0],
      read: (execute, onlyFinal) =>
        this.#run(
          options,
          { ...text, onlyFinal },
          (env) => addQuery(env, query, binder, job, onlyFinal),
          (_, changes) => changes.executeAndCollect(execute),
        ),
    });
  }

  insert(
    inserts: readonly BoundInsert[],
    binder: StatementBinder,
    script: Script,
    execute?: ExecuteOptions,
  ): TableResult {
    const first = this.#settings.checkpoints(this.#options.checkpoints, (path) => resolve(this.#baseDir, path));
    // A folder serves one job.
    const checkpoints =
      first && this.#started > 0 ? { ...first, dir: `${resolve(first.dir)}-${this.#started + 1}` } : first;
    const name = this.#settings.jobName ?? `insert-into-${[...new Set(inserts.map((it) => it.table))].join('-')}`;
    const job = this.#run(
      { checkpoints, parallelism: this.#settings.parallelism },
      this.#textOf(script),
      (env) => addInserts(env, inserts, binder, this.#settings.job),
      (env) => env.executeAsync(name, execute),
    );
    if (checkpoints) this.#started++;
    return new TableResult({ kind: 'job', job, bounded: isBounded(inserts.map((it) => it.node)) });
  }

  /** It refuses what running would refuse. */
  explain(plans: PlanNode | readonly BoundInsert[], binder: StatementBinder): string {
    const sections =
      'kind' in plans
        ? [
            {
              heading: `Result(${plans.fields.map((field) => field.name).join(', ')})`,
              node: optimise([plans], binder)[0],
            },
          ]
        : optimiseInserts(plans, binder).map((insert) => {
            const key = insert.primaryKey.map((index) => insert.columns[index].name).join(', ');
            const how = `${key && `, key=[${key}]`}${isMaterialised(insert) ? ', materialised' : ''}`;
            return { heading: `Sink(table=${insert.table}${how})`, node: insert.node };
          });
    const { waysOf } = this.#check(
      sections.map(({ node }) => node),
      binder,
    );
    const strategyOf = (join: JoinNode): string =>
      windowMatchOf(join, this.#settings.job) ? 'window-match' : join.strategy.kind;
    return explain(sections, { strategyOf, waysOf });
  }

  /** Builds the operators and drops them, for what they refuse and for how they would run. */
  #check(nodes: readonly PlanNode[], binder: StatementBinder): BuildContext {
    const env = this.shared ?? new StreamExecutionEnvironment();
    const context = jobBuilder(env, binder, this.#settings.job);
    buildForOneJob(env, () => nodes.map(context.streamOf));
    return context;
  }

  #textOf(script: Script): JobText {
    return { ...script, baseDir: this.#baseDir, settings: this.#settings.entries() };
  }

  /** Workers run the program's own module again if it names one, and otherwise get the job as text. */
  #run<Built, Started>(
    { parallelism, ...options }: EnvironmentOptions,
    text: JobText,
    build: (env: StreamExecutionEnvironment) => Built,
    start: (env: StreamExecutionEnvironment, built: Built) => Started,
  ): Started {
    const env = this.shared ?? new StreamExecutionEnvironment({ ...this.#options, ...options });
    if (parallelism !== undefined) env.setParallelism(parallelism);
    if (this.shared || (hasModule(env) && !this.module)) return buildForOneJob(env, () => start(env, build(env)));
    if (this.hasOwnCode && !this.module && (env.getParallelism() > 1 || this.#options.runner)) {
      throw new ConfigurationError(
        'Workers need the connectors and functions that this program adds to SQL. Give the TableEnvironment ' +
          '{ environment: { module: import.meta.url } }, and they run the program again up to this statement.',
      );
    }
    const { url, data } = (this.module ?? OWN_MODULE)(text);
    return start(env, defineJob<unknown, Built>(url, build)(env, data));
  }
}
