import { CEP } from '@millrace/cep';
import { ConfigurationError, type DataStream, OperatorError, OutputTag } from '@millrace/core';
import { createHarness, type Harness, type HarnessRecord } from '@millrace/testing';
import { buildPattern, type Event, type RecordedPattern } from './build-pattern.js';

type Step =
  | { readonly type: 'element'; readonly key: string; readonly value: number; readonly timestamp: number | null }
  | { readonly type: 'watermark' | 'clock'; readonly time: number }
  | { readonly type: 'restore' };

export interface PatternScenario {
  readonly id: string;
  readonly pattern: RecordedPattern;
  readonly steps: readonly Step[];
}

export type PatternOutcome = { id: string; refused: true } | { id: string; outputs: string[][]; fails?: true };

const TIMED_OUT = new OutputTag<string>('timedOut');
const LATE = new OutputTag<Event>('late');

function matchText(match: Partial<Record<string, Event[]>>): string {
  const steps = Object.entries(match as Record<string, Event[]>).sort(([a], [b]) => (a < b ? -1 : 1));
  return [steps[0][1][0].key, ...steps.map(([name, events]) => `${name}=${events.map(({ id }) => id)}`)].join(' ');
}

function buildJob(events: DataStream<Event>, recorded: RecordedPattern): DataStream<string> {
  const comparator = recorded.comparator ? (a: Event, b: Event) => a.value - b.value : undefined;
  let matches = CEP.pattern(
    events.keyBy(({ key }) => key),
    buildPattern(recorded),
    { comparator },
  );
  if (recorded.processingTime) matches = matches.inProcessingTime();
  if (recorded.lateOutput) matches = matches.sideOutputLateData(LATE);
  return matches.select(TIMED_OUT, matchText, matchText);
}

/** Grouped by kind and key, as the recorder groups them. */
function linesOf(records: readonly HarnessRecord<unknown>[]): string[] {
  const lines = records.map(({ value, tag = 'match', timestamp }) => {
    const text = typeof value === 'string' ? value : `${(value as Event).key} ${(value as Event).id}`;
    return `${tag} ${text}${timestamp === undefined ? '' : ` @${timestamp}`}`;
  });
  const groupOf = (line: string): string => line.slice(0, line.indexOf(' ') + 2);
  return lines.sort((a, b) => groupOf(a).localeCompare(groupOf(b), 'en'));
}

/** What Millrace does with a scenario: each step's outputs, up to the step that fails if one does. */
export async function replayPattern({ id, pattern, steps }: PatternScenario): Promise<PatternOutcome> {
  const outputs: string[][] = [];
  let harness: Harness<Event, unknown> | undefined;
  try {
    const logger = { info() {}, warn() {} };
    harness = await createHarness<Event>((events) => buildJob(events, pattern), {
      sideOutputs: [TIMED_OUT, LATE],
      logger,
    });
    for (const [index, step] of steps.entries()) {
      if (step.type === 'element')
        await harness.send({ key: step.key, value: step.value, id: index }, { at: step.timestamp ?? undefined });
      else if (step.type === 'restore') await harness.restore(await harness.snapshot());
      else await harness[step.type](step.time);
      outputs.push(linesOf(harness.drainRecords()));
    }
    return { id, outputs };
  } catch (error) {
    if (!harness && error instanceof ConfigurationError) return { id, refused: true };
    if (error instanceof OperatorError && error.code === 'PATTERN_SKIP_FAILED') return { id, outputs, fails: true };
    throw error;
  } finally {
    await harness?.close();
  }
}
