import { coreError, type MillraceError } from '../base/errors.js';
import { GATE_SUFFIX, type RestoredOperator, type RestoredState, type Sections } from '../checkpoint/snapshot.js';
import { identify, type PlannedNode } from '../graph/job-graph.js';
import { compareSignatures } from './compare.js';
import { pairUnsigned } from './format-1.js';
import type { StatefulOperator } from './identity.js';
import { matchInPlace, matchOperators, type SignedOperator, signedOperators } from './matching.js';
import { isNamedIn, type JobIdentity, uidsOf } from './signing.js';

/** What a restore does with one operator of the job or of the checkpoint. */
export interface RestoreStep {
  readonly name: string;
  readonly uid: string;
  readonly outcome: 'keep' | 'empty' | 'drop' | 'refuse';
  /** Why, or what to be warned of. */
  readonly note?: string;
}

export interface RestorePlan {
  readonly steps: readonly RestoreStep[];
  readonly warnings: readonly string[];
  /** Set if any step is a refusal. */
  readonly refusal: MillraceError | undefined;
  /** The state under the job's own uids. Call it only if there is no refusal. */
  apply(): { readonly state: RestoredState; readonly isAsStored: boolean };
}

export interface RestoreOptions {
  readonly allowNonRestoredState: boolean;
  /** On a cluster: the uids of the one stage whose state this is. */
  readonly stage?: readonly string[];
}

/** Stored state on its way to an operator of the job. */
export interface Transfer {
  readonly from: string;
  readonly to: PlannedNode;
  /** The uids of the stored operator's helpers, by their roles. */
  readonly helpers: Readonly<Record<string, string>>;
}

const labelOf = ({ name, uid }: { name: string; uid: string }): string =>
  name === uid ? `"${name}"` : `"${name}" (uid ${uid})`;

const dropAdvice = (uid: string): string => `--drop-state '${uid}' (in code, the option dropState)`;

class Planner {
  readonly steps: RestoreStep[] = [];
  readonly warnings: string[] = [];
  readonly refusals: {
    readonly code: 'STATE_INCOMPATIBLE' | 'STATE_AMBIGUOUS' | 'STATE_NOT_CLAIMED';
    readonly text: string;
  }[] = [];
  readonly transfers: Transfer[] = [];
  /** The uids in the checkpoint that have been dealt with. */
  readonly settled = new Set<string>();
  readonly #identity: JobIdentity;
  readonly #options: RestoreOptions;
  readonly #usedDrops = new Set<string>();

  constructor(identity: JobIdentity, options: RestoreOptions) {
    this.#identity = identity;
    this.#options = options;
  }

  get unusedDrops(): string[] {
    return this.#identity.dropState.filter((name) => !this.#usedDrops.has(name));
  }

  keep(transfer: Transfer, notes: readonly string[]): void {
    const { name, uid } = transfer.to;
    this.transfers.push(transfer);
    this.settle(transfer.from, transfer.helpers);
    this.steps.push({ name, uid, outcome: 'keep', note: notes.join('; ') || undefined });
    for (const note of notes) this.warnings.push(`Restoring "${name}": ${note}.`);
  }

  settle(uid: string, helpers: Transfer['helpers']): void {
    for (const each of [uid, ...Object.values(helpers)]) this.settled.add(each);
  }

  /** Whether the user has asked to drop the state of one of these. */
  isDropped(...operators: readonly { name: string; uid: string }[]): boolean {
    const named = this.#identity.dropState.filter((name) => operators.some((it) => isNamedIn([name], it)));
    for (const name of named) this.#usedDrops.add(name);
    return named.length > 0;
  }

  drop({ name, uid }: { name: string; uid: string }, note: string): void {
    this.steps.push({ name, uid, outcome: 'drop', note });
    this.warnings.push(`Dropping the restored state of ${labelOf({ name, uid })}.`);
  }

  signed(old: SignedOperator, operator: StatefulOperator): void {
    const { name, uid } = operator;
    const { conflicts, warnings } = compareSignatures(old.stored, operator, this.#identity.declared);
    const transfer = { from: old.uid, to: operator, helpers: old.stored.helpers };
    const isDropped = this.isDropped(operator, old);
    this.settle(old.uid, old.stored.helpers);
    if (!old.hasState) {
      this.transfers.push(transfer);
      this.steps.push({ name, uid, outcome: 'empty', note: 'it had no state' });
    } else if (isDropped && (!old.stored.wasDropped || conflicts.length > 0)) this.drop(operator, 'as requested');
    else if (conflicts.length === 0) {
      // Otherwise the same command would drop the new state after every crash.
      const again = isDropped
        ? ['its state was dropped in an earlier run, and is kept now. Remove it from dropState']
        : [];
      this.keep(transfer, [...warnings, ...again]);
    } else {
      const note = conflicts.join('; ');
      this.steps.push({ name, uid, outcome: 'refuse', note });
      this.refusals.push({
        code: 'STATE_INCOMPATIBLE',
        text:
          `${labelOf(operator)} has changed in a way that alters what its state means: ${note}. Undo the change; or for ` +
          `a new form of your own state or accumulator, give it a version and a migrate function; or start this ` +
          `operator empty and keep all other state, with ${dropAdvice(uid)}.`,
      });
    }
  }

  ambiguous(old: { name: string; uid: string }, candidates: readonly PlannedNode[]): void {
    if (this.isDropped(old)) {
      this.drop(old, 'as requested');
      return;
    }
    const note = `its state could belong to ${candidates.map(({ name }) => `"${name}"`).join(' or ')}`;
    this.steps.push({ name: old.name, uid: old.uid, outcome: 'refuse', note });
    this.refusals.push({
      code: 'STATE_AMBIGUOUS',
      text:
        `"${old.name}" had no uid, and ${note}. Give the one that should have it .uid('${old.uid}'), or drop the state ` +
        `with ${dropAdvice(old.uid)}.`,
    });
  }

  unclaimed(old: { name: string; uid: string }): void {
    if (this.isDropped(old) || this.#options.allowNonRestoredState) {
      this.drop(old, 'the job no longer has it');
      return;
    }
    this.steps.push({ ...old, outcome: 'refuse', note: 'the job no longer has it' });
    this.refusals.push({
      code: 'STATE_NOT_CLAIMED',
      text:
        `It holds state of ${labelOf(old)}, which this job does not have. Give an operator that uid with uid(), or drop ` +
        `the state with ${dropAdvice(old.uid)}. allowNonRestoredState drops all such state.`,
    });
  }
}

function transferred(
  stored: RestoredState,
  planned: readonly PlannedNode[],
  transfers: readonly Transfer[],
  canRearrange: boolean,
) {
  const operators = new Map<string, RestoredOperator>();
  const put = (to: PlannedNode, from: string | undefined, sections: Sections | undefined): void => {
    if (sections && sections.size > 0) operators.set(to.uid, { name: to.name, sections });
    const gate = stored.operators.get(`${from}${GATE_SUFFIX}`);
    if (gate) operators.set(`${to.uid}${GATE_SUFFIX}`, gate);
  };
  for (const { from, to, helpers } of transfers) {
    const { sections, signature } = stored.operators.get(from) ?? {};
    const byRole = Object.entries(helpers).map(([role, uid]) => [role, stored.operators.get(uid)?.sections]);
    const given = { own: sections, helpers: Object.fromEntries(byRole) };
    const taken = (canRearrange && to.node.rearrange?.(given, signature?.states)) || given;
    put(to, from, taken.own);
    for (const [role, node] of Object.entries(to.node.helpers ?? {})) {
      put(planned.find((it) => it.node === node) as PlannedNode, helpers[role], taken.helpers[role]);
    }
  }
  // Where streams meet in a stateless step, its watermark is all that it has.
  const helpers = new Set(planned.flatMap(({ node }) => Object.values(node.helpers ?? {})));
  for (const each of planned) if (!each.node.signature && !helpers.has(each.node)) put(each, each.uid, undefined);
  return operators;
}

/** Decides, before any record is read, which operator takes which state. It changes nothing and reports nothing. */
export function planRestore(stored: RestoredState, identity: JobIdentity, options: RestoreOptions): RestorePlan {
  const planner = new Planner(identity, options);
  const planned = identify(identity.nodes);
  const isHere = (operator: StatefulOperator): boolean =>
    uidsOf(operator).some((uid) => options.stage?.includes(uid) ?? true);
  const signed = signedOperators(stored);
  const { pairs, ambiguous } = options.stage
    ? matchInPlace(signed, identity.operators, isHere)
    : matchOperators(signed, identity.operators);
  for (const [old, candidates] of ambiguous) {
    planner.settle(old.uid, old.stored.helpers);
    planner.ambiguous(old, candidates);
  }
  for (const operator of identity.operators.filter(isHere)) {
    const old = pairs.get(operator);
    const unsigned = old || signed.length > 0 ? undefined : pairUnsigned(stored, operator, identity);
    const { name, uid } = operator;
    if (old) planner.signed(old, operator);
    else if (!unsigned) planner.steps.push({ name, uid, outcome: 'empty', note: 'the checkpoint has no state for it' });
    else {
      planner.settle(uid, unsigned.transfer.helpers);
      if (unsigned.rival) planner.ambiguous({ uid, name: unsigned.rival.name }, [operator, unsigned.rival]);
      else if (planner.isDropped(operator)) planner.drop(operator, 'as requested');
      else planner.keep(unsigned.transfer, unsigned.warnings);
    }
  }
  for (const old of signed.filter(({ uid }) => !planner.settled.has(uid))) {
    planner.settle(old.uid, old.stored.helpers);
    if (old.hasState) planner.unclaimed({ name: old.name, uid: old.uid });
  }
  for (const [uid, { name, sections }] of stored.operators) {
    if (planner.settled.has(uid) || uid.endsWith(GATE_SUFFIX) || sections.size === 0) continue;
    planner.unclaimed({ name, uid });
  }
  if (!options.stage) {
    for (const name of planner.unusedDrops)
      planner.warnings.push(`dropState names "${name}", which has no state to drop.`);
  }

  const { steps, warnings, refusals, transfers } = planner;
  const message = [
    `Checkpoint ${stored.checkpointId} cannot be restored into this job.`,
    ...refusals.map(({ text }) => text),
  ];
  return {
    steps,
    warnings,
    refusal:
      refusals.length === 0 ? undefined : coreError(refusals[0].code, message.join(refusals.length > 1 ? '\n' : ' ')),
    apply() {
      const operators = transferred(stored, planned, transfers, !options.stage);
      const before = [...stored.operators].filter(([, { sections }]) => sections.size > 0);
      const isAsStored =
        before.length === operators.size &&
        before.every(([uid, { sections }]) => operators.get(uid)?.sections === sections);
      return { state: { ...stored, operators }, isAsStored };
    },
  };
}

/** The state under the job's own uids. It logs the warnings, or throws the refusal. */
export function claimState(
  stored: RestoredState,
  identity: JobIdentity,
  options: RestoreOptions,
  logger: { warn(message: string): void },
): ReturnType<RestorePlan['apply']> {
  const plan = planRestore(stored, identity, options);
  if (plan.refusal) throw plan.refusal;
  for (const warning of plan.warnings) logger.warn(warning);
  return plan.apply();
}
