/**
 * The part of an operator's state that is stored and moved as a whole: a key group by its number, or the state of one
 * subtask as `subtask-N`. A section is a log of segments, which only its operator can read.
 */
export type SectionId = number | `subtask-${number}`;

/** What happened to a section since the previous snapshot. */
export interface SectionChange {
  readonly section: SectionId;
  /** `'replace'` drops the section's earlier segments; with no bytes, it drops the section. */
  readonly mode: 'append' | 'replace';
  readonly bytes: Uint8Array;
}

/** One operator's share of a checkpoint. A section that it does not mention is unchanged. */
export interface OperatorSnapshot {
  readonly uid: string;
  readonly name: string;
  readonly changes: readonly SectionChange[];
  /** The named states that it has. */
  readonly states?: readonly Omit<StoredState, 'isDeclared' | 'isRecent'>[];
}

/** A stage stores the watermark of its input under the uid of its first operator, with this suffix. */
export const GATE_SUFFIX = '#watermark';

export interface StoredState {
  readonly name: string;
  readonly kind: string;
  /** Left out if it is 1. */
  readonly version?: number;
  /** Its descriptor existed when the job started, so a later job's will too. */
  readonly isDeclared: boolean;
  /** Its descriptor was made after the job's environment, so one from before a later job's is not its own. */
  readonly isRecent?: boolean;
}

/** An operator's `Signature` as a checkpoint keeps it. Part of the stored format. */
export interface StoredSignature {
  readonly kind: string;
  /** What the user gave to `version()`. */
  readonly version: number;
  readonly fixed: Readonly<Record<string, string>>;
  readonly noted: Readonly<Record<string, string>>;
  readonly accumulators: Readonly<Record<string, { readonly kind: string; readonly version: number }>>;
  readonly states: readonly StoredState[];
  /** The uids of the operators that work for it, by their roles. */
  readonly helpers: Readonly<Record<string, string>>;
  /** How to find the operator in a changed job, if it has no uid. */
  readonly place: {
    readonly hasUid: boolean;
    /** Its position among all operators, in the order in which the job added them. */
    readonly index: number;
    /** For each input, the uids of the nearest stateful operators upstream. */
    readonly after: readonly (readonly string[])[];
    readonly givenName?: string;
    /** Hashes of its functions with the stateless steps before it, of a sink's address, and of all that follows it. */
    readonly code?: string;
    readonly target?: string;
    readonly readers: string;
    /** How many operators had this kind and place. */
    readonly siblings?: number;
  };
  /** The run that wrote it was told to drop this operator's state, and so has done that. */
  readonly wasDropped?: boolean;
}

export interface SnapshotRequest {
  readonly checkpointId: number;
  /** Earlier snapshots cannot be built on: replace every section that holds anything. All others are dropped. */
  readonly full: boolean;
}

/** The segments of each section, oldest first. */
export type Sections = ReadonlyMap<SectionId, readonly Uint8Array[]>;

/** How many subtasks each operator had, by its uid. Those with one are left out. */
export type Parallelism = Readonly<Record<string, number>>;

export interface RestoredOperator {
  readonly name: string;
  readonly sections: Sections;
  /** Format 1 has none, and neither has a helper. */
  readonly signature?: StoredSignature;
}

/** A whole checkpoint, read back. Operators with neither state nor a signature are left out. */
export interface RestoredState {
  readonly checkpointId: number;
  /** The job had read all its input, and closed its windows. */
  readonly finished: boolean;
  readonly parallelism?: Parallelism;
  readonly operators: ReadonlyMap<string, RestoredOperator>;
}
