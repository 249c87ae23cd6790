import { ListStateDescriptor, MapStateDescriptor } from '@millrace/core';
import { described } from '@millrace/core/internal';
import { onlyTests } from '../plan/join.js';
import type { JoinNode, PlanNode } from '../plan/nodes.js';
import { isUpdating, traitsOf } from '../plan/traits.js';
import type { Row } from '../types/value.js';
import { type BuildContext, type Operator, withTtl } from './build-context.js';
import { afterOf, beforeOf, type Change, columnKey, rowEquality } from './change.js';
import { keyExistenceHandlers, nullAwareHandlers, nullAwareValues } from './existence-join.js';
import { Effects, type JoinHandler, removeCopy, type StoredSide } from './join-effects.js';
import { type JoinSide, joinSides } from './join-parts.js';

/** An inner join of inputs that only grow needs no more than their rows. */
function growingHandler(side: JoinSide, own: ListStateDescriptor<Row>, others: ListStateDescriptor<Row>): JoinHandler {
  const joined = side.joined as (row: Row, other: Row) => Row;
  return (change, record, out) => {
    const row = change as Row;
    if (!side.mayMatch(row)) return;
    record.getListState(own).add(row);
    for (const other of record.getListState(others).get())
      if (side.matches(row, other)) out.collect(joined(row, other));
  };
}

function generalHandler(side: StoredSide, opposite: StoredSide, isSame: (a: Row, b: Row) => boolean): JoinHandler {
  return (change, record, out) => {
    const effects = new Effects(isSame);
    const own = record.getMapState(side.entries);
    let before = beforeOf(change);
    const after = afterOf(change);
    let [matchesBefore, matchesAfter] = [0, 0];
    if (side.mayMatch(after ?? (before as Row))) {
      if (before) {
        // A row that has expired is no longer part of any result that the join knows of.
        before = removeCopy(own, side.idOf(before))?.[0] ?? null;
      }
      for (const entry of record.getMapState(opposite.entries).values()) {
        const [other, copies, matches] = entry;
        const left = before !== null && side.matches(before, other);
        const came = after !== null && side.matches(after, other);
        if (!left && !came) continue;
        if (left) matchesBefore += copies;
        if (came) matchesAfter += copies;
        entry[2] = Math.max(0, matches + Number(came) - Number(left));
        const [was, is] = [opposite.alone(other, matches), opposite.alone(other, entry[2])];
        const { joined } = side;
        effects.note(
          joined && left ? joined(before as Row, other) : was,
          joined && came ? joined(after as Row, other) : is,
          copies,
        );
      }
      if (after) {
        const id = side.idOf(after);
        own.put(id, [after, (own.get(id)?.[1] ?? 0) + 1, matchesAfter]);
      }
    }
    effects.note(before && side.alone(before, matchesBefore), after && side.alone(after, matchesAfter), 1);
    effects.emit(out);
  };
}

const wayOf = ({ hasKey }: JoinSide): string =>
  hasKey ? 'by key' : 'each row against all, because the condition has no equality';

/** Keeps both inputs forever, or for their time to live. */
export function buildRegularJoin(node: JoinNode, context: BuildContext): Operator {
  const [first, second] = joinSides(node, context);
  const [leftState, rightState] = [0, 1].map((side) => withTtl(context, node.ttls?.[side]).state);
  const connected = first.changes.connect(second.changes);
  if (node.type === 'inner' && !isUpdating(node)) {
    const left = new ListStateDescriptor<Row>('left-rows', leftState);
    const right = new ListStateDescriptor<Row>('right-rows', rightState);
    return described(
      connected.process<Change>({
        processElement1: growingHandler(first, left, right),
        processElement2: growingHandler(second, right, left),
      }),
      { way: wayOf(first) },
    );
  }
  const stored = (side: JoinSide, input: PlanNode, name: string): StoredSide => ({
    ...side,
    entries: new MapStateDescriptor(name, side === first ? leftState : rightState),
    idOf: columnKey(input.fields, isUpdating(input) ? traitsOf(input).keys[0] : undefined),
  });
  const [left, right] = [stored(first, node.left, 'left'), stored(second, node.right, 'right')];
  const isSame = rowEquality(node.fields);
  const values = onlyTests(node.type) ? nullAwareValues(left.residue, context) : undefined;
  const run = ([processElement1, processElement2]: readonly JoinHandler[], way: string): Operator =>
    described(connected.process<Change>({ processElement1, processElement2 }), { way });
  if (values) return run(nullAwareHandlers([left, right], values, isSame, context), 'by value, with NULL apart');
  if (onlyTests(node.type) && left.residue.length === 0)
    return run(keyExistenceHandlers(left, right, isSame), 'by key');
  return run([generalHandler(left, right, isSame), generalHandler(right, left, isSame)], wayOf(left));
}
