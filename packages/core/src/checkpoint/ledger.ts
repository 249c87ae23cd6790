import { type FileUsage, weightOf } from './compaction.js';
import type { Segment } from './data-file.js';
import type { DataFile, Manifest, OperatorEntry } from './manifest.js';
import type { OperatorSnapshot, SectionChange, SectionId, StoredSignature } from './snapshot.js';

/** The segments that a section has gathered since it was last replaced. */
interface Log {
  readonly id: number;
  segments: number;
  bytes: number;
  readonly weightIn: Map<FileUsage, number>;
}

interface OperatorLogs {
  readonly name: string;
  readonly sections: Map<SectionId, Log>;
  readonly signature: StoredSignature | undefined;
}

/** Knows which logs make up the newest checkpoint, and which files hold them. It does no I/O and keeps no state bytes. */
export class Ledger {
  #operators = new Map<string, OperatorLogs>();
  readonly #logs = new Map<number, Log>();
  readonly #files = new Set<FileUsage>();
  #nextLog = 0;

  /** The ledger of a stored checkpoint. Its files are to be added as they are read. */
  static of(manifest: Manifest): Ledger {
    const ledger = new Ledger();
    ledger.#nextLog = manifest.nextLog;
    for (const operator of manifest.operators) {
      const sections = new Map<SectionId, Log>();
      for (const [section, id, segments, bytes] of operator.sections) {
        sections.set(section, ledger.#addLog(id, segments, bytes));
      }
      ledger.#operators.set(operator.uid, { name: operator.name, sections, signature: operator.signature });
    }
    return ledger;
  }

  get files(): FileUsage[] {
    return [...this.#files];
  }

  /** Moves on to the next checkpoint, and returns the segments that it must store. */
  apply(snapshots: readonly OperatorSnapshot[], signatures?: ReadonlyMap<string, StoredSignature>): Segment[] {
    const previous = this.#operators;
    const fresh: Segment[] = [];
    this.#operators = new Map();
    for (const { uid, name, changes } of snapshots) {
      // The subtasks of one operator may each bring a snapshot.
      const sections = (this.#operators.get(uid) ?? previous.get(uid))?.sections ?? new Map<SectionId, Log>();
      previous.delete(uid);
      this.#operators.set(uid, { name, sections, signature: signatures?.get(uid) });
      for (const change of changes) this.#change(sections, change, fresh);
    }
    for (const { sections } of previous.values()) for (const log of sections.values()) this.#dropLog(log);
    return this.live(fresh);
  }

  live(segments: readonly Segment[]): Segment[] {
    return segments.filter((segment) => this.#logs.has(segment.log));
  }

  addFile(file: DataFile, segments: readonly Segment[]): void {
    const usage: FileUsage = { file, total: 0, live: 0 };
    for (const segment of segments) {
      const weight = weightOf(segment);
      const log = this.#logs.get(segment.log);
      usage.total += weight;
      if (!log) continue;
      usage.live += weight;
      log.weightIn.set(usage, (log.weightIn.get(usage) ?? 0) + weight);
    }
    this.#files.add(usage);
  }

  /** For a file whose live segments are being copied elsewhere. */
  removeFile(usage: FileUsage): void {
    this.#files.delete(usage);
    for (const log of this.#logs.values()) log.weightIn.delete(usage);
  }

  describe(): Pick<Manifest, 'nextLog' | 'operators' | 'files'> {
    const operators: OperatorEntry[] = [];
    for (const [uid, { name, sections, signature }] of this.#operators) {
      const entries = [...sections].map(([section, log]) => [section, log.id, log.segments, log.bytes] as const);
      if (entries.length > 0 || signature) operators.push({ uid, name, sections: entries, signature });
    }
    return { nextLog: this.#nextLog, operators, files: this.files.map((usage) => usage.file) };
  }

  #change(sections: Map<SectionId, Log>, { section, mode, bytes }: SectionChange, fresh: Segment[]): void {
    let log = sections.get(section);
    if (log && mode === 'replace') {
      this.#dropLog(log);
      sections.delete(section);
      log = undefined;
    }
    if (bytes.length === 0) return;
    log ??= this.#addLog(this.#nextLog++, 0, 0);
    sections.set(section, log);
    log.bytes += bytes.length;
    fresh.push({ log: log.id, position: log.segments++, bytes });
  }

  #addLog(id: number, segments: number, bytes: number): Log {
    const log: Log = { id, segments, bytes, weightIn: new Map() };
    this.#logs.set(id, log);
    return log;
  }

  #dropLog(log: Log): void {
    this.#logs.delete(log.id);
    for (const [usage, weight] of log.weightIn) {
      usage.live -= weight;
      if (usage.live === 0) this.#files.delete(usage);
    }
  }
}
