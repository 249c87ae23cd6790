import { type Duration, toMillis } from '@millrace/core';
import { checkOptionNames, show } from '@millrace/core/connector';
import {
  type ByteString,
  type BytesLike,
  checkLong,
  fromLong,
  invalidValue,
  toByteString,
  toFamily,
  toRowKey,
} from './byte-string.js';
import { cellBytes, type Edit, type EditCell } from './edit.js';

/** A server drops the connection for a request past 256 MiB, which would look like a failure worth retrying. */
const LARGEST_MUTATION = 64 * 2 ** 20;

interface MutationOptions {
  /** Epoch milliseconds. Without it, the server's time counts. */
  readonly timestamp?: number;
  /** How long the cells live, counted from their timestamp. The family's own TTL still applies. */
  readonly ttl?: Duration;
}

const TO_EDIT = Symbol('toEdit');

abstract class RowMutation {
  private readonly row: ByteString;
  private readonly timestamp: number | undefined;
  private readonly ttl: number | undefined;
  private readonly cells: EditCell[] = [];

  /** @internal */
  constructor(
    private readonly kind: Edit['kind'],
    row: BytesLike,
    options: MutationOptions | undefined,
    optionNames: readonly string[],
  ) {
    this.row = toRowKey(row);
    if (options === undefined) return;
    checkOptionNames(new.target.name, options, optionNames);
    const { timestamp, ttl } = options;
    if (timestamp !== undefined && !(Number.isSafeInteger(timestamp) && timestamp >= 0)) {
      throw invalidValue(`A timestamp must be whole milliseconds since 1970, but is ${show(timestamp)}.`);
    }
    this.timestamp = timestamp;
    if (ttl !== undefined) this.ttl = toMillis(ttl, 'The ttl of a mutation', 1);
  }

  /** @internal */
  protected add(family: string, qualifier: ByteString | undefined, value: ByteString): this {
    this.cells.push({ family: toFamily(family), qualifier, value, timestamp: this.timestamp });
    return this;
  }

  /** @internal */
  [TO_EDIT](defaultTtl: number | undefined): Edit {
    const { kind, row, cells } = this;
    const deletes = kind === 'delete';
    if (cells.length === 0 && !deletes) {
      throw invalidValue(`The ${kind} of row ${show(row)} has no column. Call addColumn, or return no mutation.`);
    }
    const timestamp = cells.length === 0 ? this.timestamp : undefined;
    const edit = { kind, row, cells: cells.slice(), timestamp, ttl: deletes ? undefined : (this.ttl ?? defaultTtl) };
    if (cellBytes(edit) <= LARGEST_MUTATION) return edit;
    throw invalidValue(`The ${kind} of row ${show(row)} has ${cellBytes(edit)} bytes, but the limit is 64 MiB.`);
  }
}

/** Sets cells of one row, all or none. */
export class Put extends RowMutation {
  constructor(row: BytesLike, options?: MutationOptions) {
    super('put', row, options, ['timestamp', 'ttl']);
  }

  addColumn(family: string, qualifier: BytesLike, value: BytesLike): this {
    return this.add(family, toByteString(qualifier, 'A qualifier'), toByteString(value, 'The value of a cell'));
  }
}

/** Deletes the whole row, or only what is added to it. With a timestamp, it spares the versions after that time. */
export class Delete extends RowMutation {
  constructor(row: BytesLike, options?: Pick<MutationOptions, 'timestamp'>) {
    super('delete', row, options, ['timestamp']);
  }

  /** Deletes every version of one column, as Java's method of this name does. */
  addColumns(family: string, qualifier: BytesLike): this {
    return this.add(family, toByteString(qualifier, 'A qualifier'), '');
  }

  addFamily(family: string): this {
    return this.add(family, undefined, '');
  }
}

/** Adds to counters of one row, all or none. A counter is an 8-byte cell, and a missing one counts as 0. */
export class Increment extends RowMutation {
  constructor(row: BytesLike, options?: Pick<MutationOptions, 'ttl'>) {
    super('increment', row, options, ['ttl']);
  }

  addColumn(family: string, qualifier: BytesLike, amount: bigint | number): this {
    return this.add(family, toByteString(qualifier, 'A qualifier'), fromLong(checkLong(amount, 'An amount')));
  }
}

export type Mutation = Put | Delete | Increment;

/** None, one or several mutations. Several are applied in order, but not atomically. */
export type Mutations = Mutation | readonly Mutation[] | undefined;

function toEdit(mutation: unknown, defaultTtl: number | undefined): Edit {
  if (mutation instanceof RowMutation) return mutation[TO_EDIT](defaultTtl);
  throw invalidValue(`Expected a Put, a Delete or an Increment, but got ${show(mutation)}.`);
}

export function toEdits(mutations: Mutations, defaultTtl?: number): Edit[] {
  if (mutations === undefined) return [];
  if (Array.isArray(mutations)) return mutations.map((mutation) => toEdit(mutation, defaultTtl));
  return [toEdit(mutations, defaultTtl)];
}
