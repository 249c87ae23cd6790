import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect, it } from 'vitest';
import { openScenario, playStep, replayScenario } from '../src/datastream/replay-scenario.js';
import { readTime } from '../src/datastream/scenario.js';
import { readCases } from '../src/read-cases.js';
import { inOrder } from './runs.js';

const folder = fileURLToPath(new URL('../flink/datastream', import.meta.url));
const files =
  process.env.MILLRACE_VECTORS?.split(',') ??
  readdirSync(folder)
    .filter((name) => name.startsWith('vectors'))
    .map((name) => join(folder, name));
const load = (file) => readCases(file).map(({ value }) => value);
const losesElements = ({ id }) => id.endsWith('dynamicGapLosesElements');
const scenarios = load(join(folder, 'vectors.jsonl.gz'));

function normal(scenario, { outputs, fails, refused }) {
  const isJoin = scenario.operator.kind === 'intervalJoin';
  return {
    id: scenario.id,
    refused,
    fails,
    outputs: refused || outputs.map((step, i) => inOrder(step, scenario.expected?.[i] ?? [], isJoin)),
  };
}

const recorded = (scenario) => normal(scenario, { ...scenario, outputs: scenario.expected });

describe.each(files)('the scenarios of %s', (file) => {
  const all = load(file).filter((scenario) => !losesElements(scenario));
  const kinds = [...new Set(all.map(({ operator }) => operator.kind))];

  it.each(kinds)('give what Flink gave: %s', async (kind) => {
    for (const scenario of all.filter(({ operator }) => operator.kind === kind)) {
      const { id, operator, steps } = scenario;
      expect(normal(scenario, await replayScenario({ id, operator, steps })), JSON.stringify(operator)).toEqual(
        recorded(scenario),
      );
    }
  });
});

it('keeps the elements that Flink loses when a dynamic gap repeats a merged window', async () => {
  const scenario = scenarios.find(losesElements);
  const values = (outputs) =>
    outputs
      .flat()
      .flatMap((output) => output.value.values)
      .sort();
  const sent = scenario.steps
    .filter((step) => step.type === 'element')
    .map((step) => step.value)
    .sort();
  expect(values(scenario.expected)).not.toEqual(sent);
  expect(values((await replayScenario(scenario)).outputs)).toEqual(sent);
});

/** Such a job can hold a tick that is already due, which fires at the next watermark: in Flink too, and so at the resent one. */
function ticksInThePast({ operator, steps }) {
  let watermark = -Infinity;
  const isBehind = (step) => {
    if (step.type === 'watermark') watermark = readTime(step.time);
    return step.type === 'element' && step.timestamp <= watermark;
  };
  return JSON.stringify(operator).includes('continuousEventTime') && steps.some(isBehind);
}

it('gives the same output when a window job is restored after every step and sent its watermark again', async () => {
  const windows = scenarios.filter(
    (s) => s.operator.kind === 'window' && !s.refused && !s.fails && s.steps.every((step) => step.type !== 'restore'),
  );
  expect(windows.length).toBeGreaterThan(300);
  for (const scenario of windows.filter((each, i) => i % 2 === 0 && !ticksInThePast(each))) {
    const harness = await openScenario(scenario);
    const outputs = [];
    let watermark = { type: 'watermark', time: 'min' };
    for (const [id, step] of scenario.steps.entries()) {
      outputs.push(...(await playStep(harness, step, id)));
      if (step.type === 'watermark') watermark = step;
      await harness.restore(await harness.snapshot());
      outputs.push(...(await playStep(harness, watermark, id)));
    }
    expect(outputs, scenario.id).toEqual((await replayScenario(scenario)).outputs.flat());
  }
});

describe('the replay command', () => {
  const command = fileURLToPath(new URL('../dist/replay.js', import.meta.url));
  const scratch = mkdtempSync(join(tmpdir(), 'millrace-replay-'));
  const file = join(scratch, 'cases.jsonl');
  afterAll(() => rmSync(scratch, { recursive: true }));

  it('prints a line for each scenario, given nothing but its id, operator and steps', () => {
    const chosen = scenarios.slice(0, 50).filter((scenario) => !losesElements(scenario));
    writeFileSync(
      file,
      `\ufeff${chosen.map(({ id, operator, steps }) => JSON.stringify({ id, operator, steps })).join('\r\n')}`,
    );
    const lines = execFileSync(process.execPath, [command, file], { encoding: 'utf8' }).trim().split('\n');
    expect(lines.map((line, i) => normal(chosen[i], JSON.parse(line)))).toEqual(chosen.map(recorded));
    expect(chosen.some((s) => s.refused) && chosen.some((s) => s.fails)).toBe(true);
  });

  it('names the line of a case that it does not understand, rather than calling it refused', () => {
    writeFileSync(file, '\n{"id":"x","operator":{"kind":"windwo"},"steps":[]}\n');
    const { status, stdout, stderr } = spawnSync(process.execPath, [command, file], { encoding: 'utf8' });
    expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
    expect(stderr).toContain('cases.jsonl:2: unknown kind "windwo"');
  });
});
