// Snapshots as messages, and back. StageState.java keeps them in between. This is part of the stored format.

import type {
  OperatorSnapshot,
  RestoredOperator,
  RestoredState,
  SectionId,
  StoredSignature,
} from '@millrace/core/internal';
import { flinkError } from '../error-codes.js';
import { Kind, type Message, type Received } from './messages.js';

const FORMAT = 2;
/** The owner of the operators' signatures, which each subtask stores as JSON in a section of its own. */
const SIGNATURES = '#signatures';
const SUBTASK = 'subtask-';

/** Key groups keep their numbers, and subtasks count down from -1. */
const numberOf = (id: SectionId): number => (typeof id === 'number' ? id : -1 - Number(id.slice(SUBTASK.length)));
const sectionOf = (number: number): SectionId => (number >= 0 ? number : `${SUBTASK}${-1 - number}`);

export function signatureSnapshot(signatures: ReadonlyMap<string, StoredSignature>, subtask: number): OperatorSnapshot {
  const bytes = Buffer.from(JSON.stringify([...signatures]));
  return {
    uid: SIGNATURES,
    name: 'signatures',
    changes: [{ section: `${SUBTASK}${subtask}`, mode: 'replace', bytes }],
  };
}

function withSignatures(stored: ReadonlyMap<string, RestoredOperator>): Map<string, RestoredOperator> {
  const operators = new Map([...stored].filter(([uid]) => uid !== SIGNATURES));
  for (const [bytes] of stored.get(SIGNATURES)?.sections.values() ?? []) {
    for (const [uid, signature] of JSON.parse(Buffer.from(bytes).toString()) as [string, StoredSignature][]) {
      const { name = uid, sections = new Map(), signature: known } = operators.get(uid) ?? {};
      // Each subtask lists the states that it has used.
      const states = [...(known?.states ?? []), ...signature.states];
      operators.set(uid, { name, sections, signature: { ...signature, states } });
    }
  }
  return operators;
}

export function* toMessages(operators: readonly OperatorSnapshot[], full: boolean): Generator<Message> {
  if (full) yield { kind: Kind.clear };
  for (const { uid, name, changes } of operators) {
    yield { kind: Kind.owner, body: Buffer.from(JSON.stringify([FORMAT, uid, name])) };
    for (const { section, mode, bytes } of changes) yield { kind: Kind[mode], target: numberOf(section), body: bytes };
  }
}

/** `messages` name an owner before each segment, and come in any order otherwise. */
export function fromMessages(messages: readonly Received[], checkpointId: number): RestoredState {
  const operators = new Map<string, { name: string; sections: Map<SectionId, Uint8Array[]> }>();
  for (let i = 0; i < messages.length; i += 2) {
    const [format, uid, name] = JSON.parse(String(messages[i].body));
    if (format > FORMAT) {
      throw flinkError(
        'CHECKPOINT_VERSION',
        `Checkpoint ${checkpointId} has format ${format}, and this release of Millrace reads up to ${FORMAT}. Upgrade it.`,
      );
    }
    const { target, number: place, body } = messages[i + 1];
    const operator = operators.get(uid) ?? { name, sections: new Map() };
    const segments = operator.sections.get(sectionOf(target)) ?? [];
    segments[place] = body;
    operator.sections.set(sectionOf(target), segments);
    operators.set(uid, operator);
  }
  return { checkpointId, finished: false, operators: withSignatures(operators) };
}
