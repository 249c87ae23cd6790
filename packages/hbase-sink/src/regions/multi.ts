import { randomInt } from 'node:crypto';
import { groupBy } from '@millrace/core/connector';
import { driver } from '../connection/driver.js';
import { type HBaseError, isTransient, mayHaveMoved, remoteError, unavailable } from '../connection/errors.js';
import {
  type CellMessage,
  type ColumnMessage,
  type ConditionMessage,
  MUTATION_TYPES,
  type MutationMessage,
  type NameBytesPair,
  type RegionActionMessage,
  type RegionActionResult,
  regionSpecifier,
} from '../connection/messages.js';
import { type ByteString, fromLong, toBuffer } from '../data/byte-string.js';
import { type Edit, editBytes } from '../data/edit.js';
import { encodeCellBlock } from './cell-block.js';
import { type Region, regionOf, type Table } from './table.js';

/** Holds if the column has this value. The empty value stands for a missing column. */
export interface Condition {
  readonly family: ByteString;
  readonly qualifier: ByteString;
  readonly value: ByteString;
}

/** One read or one write of one row. */
export interface Action {
  readonly row: ByteString;
  /** Makes it a read. An empty list reads every column. */
  readonly columns?: ColumnMessage[];
  /** One edit; or, with a condition, any number, which are applied atomically. */
  readonly edits?: readonly Edit[];
  readonly condition?: Condition;
  /** The server applies an increment only once for one nonce. */
  readonly nonce?: number;
  /** For some faults, a server refuses all the actions that came together. This one comes by itself. */
  readonly alone?: boolean;
}

/** An error, or the cells that were read, or whether the write's condition held. */
export type Outcome = HBaseError | CellMessage[] | boolean;

const ACTIONS_PER_REQUEST = 500;
const BYTES_PER_REQUEST = 2 * 2 ** 20;
const REQUESTS_PER_SERVER = 4;
const EQUAL = 2;
const NO_RESULTS: NameBytesPair = { name: '_rr_', value: Buffer.of(0) };

const nonceGroup = randomInt(1, 2 ** 48);
let lastNonce = 0;

export function newNonce(): number {
  return ++lastNonce;
}

function toMutation({ kind, row, cells, timestamp, ttl }: Edit, nonce: number | undefined): MutationMessage {
  const mutateType = MUTATION_TYPES[kind];
  if (cells.length === 0) return { mutateType, row: toBuffer(row), timestamp };
  // The server takes the row from the cells.
  const associatedCellCount = cells.length;
  if (kind !== 'increment' && ttl === undefined) return { mutateType, associatedCellCount };
  const attribute = ttl === undefined ? [] : [{ name: '_ttl', value: toBuffer(fromLong(BigInt(ttl))) }];
  if (kind !== 'increment') return { mutateType, associatedCellCount, attribute };
  return { mutateType, associatedCellCount, attribute: [...attribute, NO_RESULTS], nonce };
}

function toCondition(row: ByteString, { family, qualifier, value }: Condition): ConditionMessage {
  return {
    row: toBuffer(row),
    family: toBuffer(family),
    qualifier: toBuffer(qualifier),
    compareType: EQUAL,
    comparator: {
      name: 'org.apache.hadoop.hbase.filter.BinaryComparator',
      serializedComparator: driver().encode('BinaryComparator', { comparable: { value: toBuffer(value) } }),
    },
  };
}

function toError({ name, value }: NameBytesPair): HBaseError {
  return remoteError(name, value.toString());
}

/** Actions that the server runs as one batch on one region, by their place among all actions. */
interface Group {
  readonly region: Region;
  readonly indexes: number[];
}

/** Cuts one server's groups into requests, as they are asked for. */
function* toRequests(groups: readonly Group[], actions: readonly Action[]): Generator<Group[]> {
  let request: Group[] = [];
  let count = 0;
  let bytes = 0;
  for (const { region, indexes } of groups) {
    let open: Group | undefined;
    for (const index of indexes) {
      const { row, edits, condition, alone } = actions[index];
      if (condition || alone) request.push({ region, indexes: [index] });
      else if (open) open.indexes.push(index);
      else {
        open = { region, indexes: [index] };
        request.push(open);
      }
      bytes += edits ? editBytes(edits) : row.length;
      if (++count < ACTIONS_PER_REQUEST && bytes < BYTES_PER_REQUEST) continue;
      yield request;
      [request, count, bytes, open] = [[], 0, 0, undefined];
    }
  }
  if (count > 0) yield request;
}

class Exchange {
  readonly outcomes: Outcome[];

  constructor(
    private readonly table: Table,
    private readonly actions: readonly Action[],
  ) {
    this.outcomes = new Array(actions.length);
  }

  async run(): Promise<void> {
    const regions = await this.table.regions();
    const groups: Group[] = [];
    for (const [region, indexes] of groupBy(this.actions.keys(), (i) => regionOf(regions, this.actions[i].row))) {
      if (region) groups.push({ region, indexes });
      else for (const index of indexes) this.#fail([index], this.table.unassigned(this.actions[index].row));
    }
    const lanes = [...groupBy(groups, ({ region }) => region.server)].flatMap(([server, ofServer]) => {
      const requests = toRequests(ofServer, this.actions);
      return Array.from({ length: REQUESTS_PER_SERVER }, async () => {
        for (const request of requests) await this.#send(server, request);
      });
    });
    await Promise.all(lanes);
  }

  async #send(server: string, groups: readonly Group[]): Promise<void> {
    const edits: Edit[] = [];
    const regionAction = groups.map((group) => this.#encode(group, edits));
    try {
      const connection = this.table.cluster.connection(server, edits.length > 0 ? 'write' : 'read');
      const reply = await connection.call('Multi', { regionAction, nonceGroup }, encodeCellBlock(edits));
      for (const [i, group] of groups.entries()) this.#decode(group, reply.regionActionResult[i]);
    } catch (error) {
      if (!isTransient(error)) throw error;
      for (const { indexes } of groups) this.#fail(indexes, error as HBaseError);
    }
  }

  /** Adds the group's edits to `sent`, in the order in which the server will look for their cells. */
  #encode({ region, indexes }: Group, sent: Edit[]): RegionActionMessage {
    const message: RegionActionMessage = { region: regionSpecifier(region.name), action: [] };
    for (const index of indexes) {
      const { row, columns, edits = [], condition, nonce } = this.actions[index];
      if (columns) message.action.push({ index, gxt: { row: toBuffer(row), column: columns } });
      for (const edit of edits) {
        message.action.push({ index, mutation: toMutation(edit, nonce) });
        sent.push(edit);
      }
      if (condition) Object.assign(message, { atomic: true, condition: toCondition(row, condition) });
    }
    return message;
  }

  #decode({ indexes }: Group, reply: RegionActionResult): void {
    if (reply.exception) {
      this.#fail(indexes, toError(reply.exception));
    } else if (this.actions[indexes[0]].condition) {
      this.outcomes[indexes[0]] = reply.processed;
    } else {
      for (const { index, result, exception } of reply.resultOrException) {
        if (exception) this.#fail([index], toError(exception));
        else this.outcomes[index] = this.actions[index].columns ? (result?.cell ?? []) : true;
      }
      const unanswered = indexes.filter((index) => this.outcomes[index] === undefined);
      if (unanswered.length > 0) this.#fail(unanswered, unavailable('The server left an action unanswered.'));
    }
  }

  #fail(indexes: readonly number[], error: HBaseError): void {
    for (const index of indexes) this.outcomes[index] = error;
    if (mayHaveMoved(error)) this.table.forgetRegions();
  }
}

/**
 * Makes one attempt at each action, on all servers at once and in no particular order, so no two writes may be of one
 * row. The actions are all reads or all writes. Throws only for a failure that is no single action's.
 */
export async function multi(table: Table, actions: readonly Action[]): Promise<Outcome[]> {
  const exchange = new Exchange(table, actions);
  if (actions.length > 0) await exchange.run();
  return exchange.outcomes;
}
