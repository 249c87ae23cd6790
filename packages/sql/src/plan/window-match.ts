import { timeBound } from './join.js';
import { allNodes, type JoinNode, type PlanNode } from './nodes.js';
import { isUpdating } from './traits.js';

/** Each row is looked at once for each window within its reach, so there must be few. */
const MOST_WINDOWS = 16;

/**
 * A regular join of a table's rows with the results of a window aggregate over that same table, where each row can match
 * only windows near its time. No result comes after the watermark has passed it, so the rows need not be kept for good.
 */
export interface WindowMatch {
  /** Which input has the results. */
  readonly resultSide: 0 | 1;
  /** The rows' time attribute. */
  readonly time: number;
  /** A column of the results, and what must be added to it to give the window's end. */
  readonly bound: number;
  readonly toEnd: number;
  /** The window's end less the row's time lies in `[lower, upper]`. */
  readonly lower: number;
  readonly upper: number;
  /** How far apart the windows' ends lie. */
  readonly step: number;
}

function givesWindowResults(node: PlanNode): boolean {
  if (node.kind === 'project' || node.kind === 'filter') return givesWindowResults(node.input);
  return node.kind === 'aggregate' && node.windowEnd !== undefined;
}

function matchOn(node: JoinNode, resultSide: 0 | 1): WindowMatch | undefined {
  const [rows, results] = resultSide === 1 ? [node.left, node.right] : [node.right, node.left];
  if (!givesWindowResults(results)) return undefined;
  let found: Omit<WindowMatch, 'lower' | 'upper'> | undefined;
  let [lower, upper] = [-Infinity, Infinity];
  for (const { leftTime, rightTime, least, most } of node.conditions.flatMap((it) => timeBound(it) ?? [])) {
    const [time, bound] = resultSide === 1 ? [leftTime, rightTime] : [rightTime, leftTime];
    const [{ type }, { window }] = [rows.fields[time], results.fields[bound]];
    if (type.timeAttribute !== 'rowtime' || type.kind !== 'TIMESTAMP' || time !== (found?.time ?? time)) continue;
    if (!window || window.timing.isInstant || window.timing.isProcessingTime) continue;
    const { kind, size, step } = window.shape;
    if (kind !== 'TUMBLE' && kind !== 'HOP') continue;
    const toEnd = { start: size, time: 1, end: 0 }[window.role];
    found ??= { resultSide, time, bound, toEnd, step };
    lower = Math.max(lower, (resultSide === 1 ? least : -most) + toEnd);
    upper = Math.min(upper, (resultSide === 1 ? most : -least) + toEnd);
  }
  return found && upper - lower <= MOST_WINDOWS * found.step ? { ...found, lower, upper } : undefined;
}

export function asWindowMatch(node: JoinNode): WindowMatch | undefined {
  // The join waits for the watermark. With one table under it, that passes a window just as its results arrive.
  const tables = new Set(allNodes([node]).flatMap((it) => (it.kind === 'scan' ? [it.table] : [])));
  if (node.type !== 'inner' || node.strategy.kind !== 'regular' || isUpdating(node) || tables.size > 1)
    return undefined;
  // A table that was idle may bring results after the watermark.
  if ([...tables].some((table) => table.options.has('scan.watermark.idle-timeout'))) return undefined;
  return matchOn(node, 1) ?? matchOn(node, 0);
}
