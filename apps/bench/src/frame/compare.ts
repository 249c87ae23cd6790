import { measure } from './measure.js';
import type { Comparison, Contender, Figures } from './suite.js';

export interface CompareOptions {
  runs: number;
  /** The contenders to run; by default, all but those that run on request. */
  only?: readonly string[];
  onRun?(contender: string, round: number, figures: Figures): void;
}

export interface Outcome {
  /** The figures of each run, by contender. */
  runs: Map<string, Figures[]>;
  /** The size of the output that every run gave. */
  lines: number;
}

interface Output {
  from: string;
  lines: string[];
}

/** Runs the contenders in turn, round after round. Rejects at the first run that fails or gives another output. */
export async function compare(comparison: Comparison, options: CompareOptions): Promise<Outcome> {
  const contenders = choose(comparison, options.only);
  const runs = new Map(contenders.map(({ name }) => [name, [] as Figures[]]));
  let first: Output | undefined;
  for (let round = 0; round < options.runs; round++) {
    // Each round starts one place further on, so that nobody always runs first.
    for (let place = 0; place < contenders.length; place++) {
      const contender = contenders[(round + place) % contenders.length];
      const { figures, lines } = await runOnce(contender);
      const output = { from: `${contender.name} (run ${round + 1})`, lines };
      first ??= output;
      checkEqual(first, output);
      runs.get(contender.name)?.push(figures);
      options.onRun?.(contender.name, round + 1, figures);
    }
  }
  return { runs, lines: first?.lines.length ?? 0 };
}

function choose({ title, contenders, targets }: Comparison, only?: readonly string[]): Contender[] {
  const names = contenders.map(({ name }) => name);
  const wanted = [...(only ?? []), ...targets.flatMap(({ contender, peer }) => [contender, peer ?? contender])];
  const unknown = wanted.find((name) => !names.includes(name));
  if (unknown !== undefined) throw new Error(`"${title}" has no contender "${unknown}". It has: ${names.join(', ')}.`);
  return contenders.filter(({ name, onRequest }) => (only ? only.includes(name) : !onRequest));
}

async function runOnce(contender: Contender): Promise<{ figures: Figures; lines: string[] }> {
  const { name, command, env, output } = contender;
  try {
    const { figures, printed } = await measure(typeof command === 'function' ? await command() : command, env);
    const lines = output ? await output(printed) : printed;
    if (lines.length === 0) throw new Error('it gave no output, so there is nothing to check');
    return { figures: { ...figures, ...(await contender.figures?.()) }, lines: lines.toSorted() };
  } catch (cause) {
    throw new Error(`${name} failed: ${(cause as Error).message}`, { cause });
  }
}

function checkEqual(expected: Output, actual: Output): void {
  const longer = expected.lines.length > actual.lines.length ? expected : actual;
  const at = longer.lines.findIndex((_, i) => expected.lines[i] !== actual.lines[i]);
  if (at < 0) return;
  const describe = ({ from, lines }: Output) => `  ${from}, ${lines.length} lines: ${lines[at] ?? '(no such line)'}`;
  throw new Error(`The outputs differ at sorted line ${at + 1}:\n${describe(expected)}\n${describe(actual)}`);
}
