import type { Status } from '../api.js';
import { type Choice, isRange, readChoice, writeChoice } from './choice.js';
import { download, get, poll, Refusal, token } from './client.js';
import { byId, setNote, setText } from './dom.js';
import { moment } from './format.js';
import { problemOf, showHealth } from './health.js';
import { sourceOf, Traffic } from './traffic.js';

const STATUS_TIMEOUT_MS = 8000;

let choice = readChoice();
/** Unset while the server is out of reach, or wants a token. */
let status: Status | undefined;
/** The last answer, and when it came. */
let heard: { readonly status: Status; readonly time: number } | undefined;

// Two loops, so that a store which is slow to give its totals cannot hold up the report of its health.
const refreshStatus = poll(updateStatus);
const refreshTraffic = poll(async (isCurrent) => status && traffic.update(status, choice, isCurrent));
const traffic: Traffic = new Traffic(choose, refreshTraffic);

function choose(change: Partial<Choice>): void {
  choice = { ...choice, ...change };
  refreshTraffic();
  writeChoice(choice, !('search' in change || 'sort' in change));
}

function showOutage(error: unknown): void {
  const isLocked = error instanceof Refusal && error.status === 401;
  const failure = heard?.status.job?.state === 'failed' ? problemOf(heard.status) : undefined;
  setText(byId('connection'), isLocked ? 'Locked' : failure ? 'Failed' : 'Disconnected', isLocked ? 'warn' : 'bad');
  byId('main').classList.add('stale');
  if (!isLocked) {
    const age = heard ? ` These numbers are from ${moment(heard.time)}.` : '';
    setNote(byId('problem'), failure ?? `The server does not answer.${age} This page keeps trying.`);
    return;
  }
  for (const id of ['main', 'controls', 'range', 'problem']) byId(id).hidden = true;
  setText(byId('refused'), token.get() ? 'That token was not accepted.' : '');
  if (!byId('sign-in').hidden) return;
  byId('sign-in').hidden = false;
  byId('token').focus();
}

async function updateStatus(isCurrent: () => boolean): Promise<void> {
  const wasOut = !status;
  try {
    const answer = await get<Status>('status', {}, STATUS_TIMEOUT_MS);
    if (!isCurrent()) return;
    status = answer;
  } catch (error) {
    if (!isCurrent()) return;
    status = undefined;
    showOutage(error);
    return;
  }
  heard = { status, time: Date.now() };
  showHealth(status);
  setNote(byId('problem'), problemOf(status));
  if (!wasOut) return;
  for (const id of ['main', 'controls', 'sign-in']) byId(id).hidden = id === 'sign-in';
  byId('main').classList.remove('stale');
  traffic.fill(choice);
  refreshTraffic();
}

async function exportCsv(): Promise<void> {
  const { window, from, to, by } = choice;
  const source = (status && sourceOf(status, choice)?.id) ?? '';
  setNote(byId('export-problem'), '');
  try {
    await download(
      'export.csv',
      isRange(choice) ? { source, from, to, by } : { source, window: window || 'latest', by },
    );
  } catch (error) {
    setNote(byId('export-problem'), `The export failed. ${(error as Error).message}`);
  }
}

byId('export').addEventListener('click', exportCsv);
byId('sign-in').addEventListener('submit', (event) => {
  event.preventDefault();
  token.set(byId<HTMLInputElement>('token').value);
  refreshStatus();
});
addEventListener('popstate', () => {
  choice = readChoice();
  traffic.fill(choice);
  refreshTraffic();
});

refreshStatus();
