import type { Outcome } from './compare.js';
import type { Comparison, Figures, Target } from './suite.js';

/** A comparison's results as Markdown: each figure's median and range, then the targets. */
export function report({ title, targets }: Comparison, { runs, lines }: Outcome): string {
  const figures = [...new Set([...runs.values()].flat().flatMap(Object.keys))];
  const results = [...runs].map(([name, all]) => [name, ...figures.map((figure) => summary(valuesOf(all, figure)))]);
  const rounds = [...runs.values()][0].length;
  const check =
    runs.size > 1
      ? `All ${runs.size} contenders gave the same ${lines} lines.`
      : `Only one contender ran, so its ${lines} lines were checked against no peer.`;
  const verdicts = targets.map((target) => judge(target, runs));
  const parts = [
    `## ${title}`,
    `Median (least to most) of ${rounds} ${rounds === 1 ? 'run' : 'runs'}. ${check}`,
    table(['contender', ...figures], results),
  ];
  if (verdicts.length > 0) parts.push(table(['target', 'measured', 'limit', 'verdict'], verdicts));
  return `${parts.join('\n\n')}\n`;
}

/** Three significant digits, but whole numbers keep all theirs. */
export function formatFigure(value: number): string {
  return value >= 100 ? value.toFixed(0) : value.toPrecision(3);
}

function judge({ contender, figure, peer, atMost }: Target, runs: Outcome['runs']): string[] {
  const label = peer ? `${figure}: ${contender} / ${peer}` : `${figure}: ${contender}`;
  const limit = atMost === undefined ? '' : formatFigure(atMost);
  const medianOf = (name: string) => median(valuesOf(runs.get(name) ?? [], figure));
  const value = medianOf(contender) / (peer ? medianOf(peer) : 1);
  if (!Number.isFinite(value)) return [label, '', limit, 'not measured'];
  if (atMost === undefined) return [label, formatFigure(value), '', ''];
  return [label, formatFigure(value), limit, value <= atMost ? 'met' : 'MISSED'];
}

/** Sorted. */
export function valuesOf(runs: readonly Figures[], figure: string): number[] {
  return runs.flatMap((run) => run[figure] ?? []).sort((a, b) => a - b);
}

/** NaN if there are no values. */
export function median(sorted: number[]): number {
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

function summary(sorted: number[]): string {
  if (sorted.length < 2) return sorted.map(formatFigure).join();
  return `${formatFigure(median(sorted))} (${formatFigure(sorted[0])} to ${formatFigure(sorted[sorted.length - 1])})`;
}

export function table(head: string[], rows: string[][]): string {
  const widths = head.map((name, i) => Math.max(name.length, ...rows.map((row) => row[i].length)));
  return [head, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`)
    .join('\n');
}
