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

/** A whole checkpoint, read back. Operators with no state are left out. */
export interface RestoredState {
  readonly checkpointId: number;
  /** The job had read all its input, and closed its windows. */
  readonly finished: boolean;
  readonly parallelism?: Parallelism;
  readonly operators: ReadonlyMap<string, { readonly name: string; readonly sections: Sections }>;
}
