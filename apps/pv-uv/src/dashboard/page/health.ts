import type { JobStatus, Status, StoreStatus } from '../api.js';
import { byId, make, setChildren, setText, type Tone } from './dom.js';
import { compact, counted, digits, moment, span } from './format.js';

type Fact = readonly [name: string, value: string, detail?: string, tone?: Tone];

const LONG_DETAIL = 36;

const JOB_STATES: Record<JobStatus['state'], [string, Tone]> = {
  starting: ['Starting', 'plain'],
  running: ['Live', 'good'],
  restarting: ['Restarting', 'warn'],
  finished: ['Finished', 'plain'],
  stopped: ['Stopped', 'warn'],
  failed: ['Failed', 'bad'],
};

const STORE_STATES: Record<StoreStatus['state'], [string, Tone]> = {
  checking: ['Checking', 'plain'],
  ok: ['Up to date', 'good'],
  writing: ['Writing', 'good'],
  differs: ['Differs', 'warn'],
  down: ['Down', 'bad'],
};

const trouble = (name: string, count: number): Fact => [name, digits(count), '', count > 0 ? 'warn' : 'plain'];

function watermarkOf({ state, watermark }: JobStatus, now: number): Fact {
  const name = 'Complete up to';
  if (state === 'finished') return [name, 'The end of the input'];
  if (watermark === null) return [name, 'Nothing yet'];
  return [name, `${span(Math.abs(now - watermark))} ${watermark > now ? 'ahead' : 'behind'}`, moment(watermark)];
}

function inputOf({ state, inputProblem, catchingUp }: JobStatus): Fact | false {
  if (inputProblem) return ['Input', 'Down', inputProblem, 'bad'];
  return state === 'running' && ['Input', catchingUp ? 'Catching up' : 'Readable'];
}

function checkpointOf({ checkpoints }: JobStatus, now: number): Fact {
  const name = 'Last checkpoint';
  if (!checkpoints) return [name, 'Off'];
  const { last, failed } = checkpoints;
  const details = [
    last && `no. ${last.id}, ${compact(last.bytes / 1000)} kB`,
    failed > 0 && `${digits(failed)} failed`,
  ];
  const value = last ? `${span(now - last.time)} ago` : 'None yet';
  return [name, value, details.filter(Boolean).join(', '), failed > 0 ? 'warn' : 'plain'];
}

function jobFacts(job: JobStatus, now: number): Fact[] {
  const facts: (Fact | false)[] = [
    inputOf(job),
    ['Throughput', `${compact(job.recordsPerSecond)} records/s`, `${digits(job.records)} read`],
    watermarkOf(job, now),
    job.kafkaLag !== null && ['Kafka lag', counted(job.kafkaLag, 'record')],
    trouble('Late records', job.late),
    trouble('Rejected records', job.rejected),
    checkpointOf(job, now),
    job.restarts > 0 && trouble('Restarts', job.restarts),
  ];
  return facts.filter((fact) => fact !== false);
}

function storeFact({ name, state, problem, windows, uncompared, pending }: StoreStatus): Fact {
  const held =
    windows !== null && `${counted(windows, 'period')}${uncompared > 0 ? `, ${digits(uncompared)} not compared` : ''}`;
  const details = [problem ?? held, pending > 0 && `${digits(pending)} to write`].filter(Boolean).join(' · ');
  const isUnproven = (state === 'ok' || state === 'writing') && (uncompared > 0 || windows === 0);
  const [value, tone] = isUnproven ? (['Up', 'plain'] as const) : STORE_STATES[state];
  return [name, value, details, tone];
}

function verdictOf({ agree, stores }: Status): [string, Tone] {
  const down = stores.filter(({ state }) => state === 'down').length;
  if (agree === false) return ['Totals differ', 'warn'];
  if (down > 0) return [`${down} of ${stores.length} down`, 'bad'];
  if (agree) return [['Agrees with the job', 'Both agree', 'All three agree'][stores.length - 1], 'good'];
  if (stores.some(({ state }) => state === 'checking')) return ['Checking', 'plain'];
  return [
    stores.some(({ windows, uncompared }) => (windows ?? 0) > uncompared) ? 'Partly compared' : 'Nothing to compare',
    'plain',
  ];
}

/** It is green only if the input is readable, the job is running, and every stored window was found equal. */
function stateOf({ job, stores, agree }: Status): [string, Tone] {
  if (!job) return ['Stored results', 'plain'];
  if (job.state !== 'running') return JOB_STATES[job.state];
  if (job.inputProblem) return ['Input down', 'bad'];
  const down = stores.find(({ state }) => state === 'down');
  if (down) return [`${down.name} down`, 'bad'];
  if (agree === false) return ['Totals differ', 'warn'];
  if (job.catchingUp) return ['Catching up', 'plain'];
  return stores.length > 0 && agree === null ? ['Live', 'plain'] : JOB_STATES.running;
}

/** What a viewer must be told above all else, if anything. */
export function problemOf({ job }: Status): string {
  if (job?.state === 'failed') return `The job has failed, so these numbers no longer change. ${job.error}`;
  return job?.inputProblem ? `${job.inputProblem} Until then, new views are not counted.` : '';
}

function showFacts(list: HTMLElement, facts: readonly Fact[]): void {
  const create = () =>
    make('div', {}, make('dt'), make('dd', { className: 'value' }), make('dd', { className: 'detail' }));
  setChildren(list, facts, create, ({ children }, [name, value, detail = '', tone = 'plain']) => {
    setText(children[0], name);
    setText(children[1], value, tone);
    setText(children[2], detail);
    children[2].classList.toggle('long', detail.length > LONG_DETAIL);
  });
}

export function showHealth(status: Status): void {
  const { job, stores, time } = status;
  const subject = job ? `${job.input} · ${job.zone}` : stores.map(({ name }) => name).join(', ');
  document.title = `PV/UV · ${subject}`;
  setText(byId('subject'), subject);
  setText(byId('connection'), ...stateOf(status));
  byId('job').hidden = !job;
  byId('stores').hidden = stores.length === 0;
  if (job) showFacts(byId('facts'), jobFacts(job, time));
  if (stores.length === 0) return;
  showFacts(byId('store-list'), stores.map(storeFact));
  setText(byId('agreement'), ...verdictOf(status));
}
