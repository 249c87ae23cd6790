import type { Server } from '../connection/server.js';
import { cdcError } from '../error-codes.js';
import type { FileOffset } from '../position.js';
import { EventType, endOf, HEADER_BYTES, type Statement, sizeOf, statementOf, timeOf, typeOf } from './event.js';
import { type Gtid, mariaDbGtidOf, mysqlGtidOf } from './gtid-set.js';
import type { MappedTables } from './mapped-tables.js';
import { Transaction } from './transaction.js';

/** The flags of MariaDB's GTID event. */
const STANDALONE = 1;
const PREPARED_XA = 64;

const CONTROL = /^(BEGIN|COMMIT|ROLLBACK TO|ROLLBACK|SAVEPOINT|XA (?:START|END|COMMIT|ROLLBACK))\b\s*(.*)$/is;

/** What is to be done with the rows that a transaction holds. */
export interface Release {
  readonly transaction: Transaction;
  /** `overflow`: they are emitted, and the transaction goes on. `prepare`: they wait for an XA COMMIT. */
  readonly reason: 'commit' | 'overflow' | 'prepare';
  readonly time: number;
  /** The prepared transaction that this one settles. */
  readonly settles?: { readonly xid: string; readonly isCommit: boolean };
}

/** Groups events into transactions, and keeps track of the place in the binlog. */
export class TransactionReader {
  /** After the latest event. */
  file = '';
  offset = 0;
  /** Whether a transaction has a GTID with a tag, which a set of ours cannot hold. */
  hasMetTag = false;
  #open: Transaction | undefined;

  constructor(
    private readonly server: Server,
    private readonly tables: MappedTables,
    private readonly onStatement: (statement: Statement) => void,
  ) {}

  get isBetweenTransactions(): boolean {
    return this.#open === undefined;
  }

  read(event: Buffer): Release | undefined {
    const type = typeOf(event);
    if (type === EventType.rotate) {
      this.offset = event.readUIntLE(HEADER_BYTES, 6);
      this.file = event.toString('utf8', HEADER_BYTES + 8);
      // A transaction never spans files. One that is still open was cut off by a crash.
      this.#open = undefined;
      return undefined;
    }
    if (type === EventType.heartbeat && event.toString('utf8', HEADER_BYTES) !== this.file) return undefined;
    // Newer MariaDB leaves the place out within a transaction.
    this.offset = endOf(event) || this.offset + (this.#open ? sizeOf(event) : 0);

    switch (type) {
      case EventType.gtid:
      case EventType.anonymousGtid:
      case EventType.taggedGtid:
        this.hasMetTag ||= type === EventType.taggedGtid;
        this.#begin(event, type === EventType.gtid ? mysqlGtidOf(event) : undefined);
        return undefined;
      case EventType.mariaDbGtid: {
        const flags = event[HEADER_BYTES + 12];
        Object.assign(this.#begin(event, mariaDbGtidOf(event)), {
          isExplicit: !(flags & STANDALONE),
          isXa: Boolean(flags & PREPARED_XA),
        });
        return undefined;
      }
      case EventType.tableMap:
        this.tables.map(event);
        return undefined;
      case EventType.writeRows:
      case EventType.updateRows:
      case EventType.deleteRows:
      case EventType.writeRowsV1:
      case EventType.updateRowsV1:
      case EventType.deleteRowsV1:
      case EventType.partialUpdateRows:
        return this.#hold(event);
      case EventType.xid:
        return this.#end(event, 'commit');
      case EventType.xaPrepare: {
        const isOnePhase = event[HEADER_BYTES] !== 0;
        return this.#end(event, isOnePhase ? 'commit' : 'prepare');
      }
      case EventType.query:
      case EventType.executeLoadQuery:
        return this.#readStatement(event);
      default:
        this.#checkHarmless(type);
        return undefined;
    }
  }

  #begin(event: Buffer, gtid?: Gtid): Transaction {
    const start: FileOffset = { file: this.file, offset: this.offset - sizeOf(event) };
    this.#open = new Transaction(start, gtid);
    return this.#open;
  }

  #end(event: Buffer, reason: Release['reason'], settles?: Release['settles']): Release {
    const transaction = this.#open ?? this.#begin(event);
    this.#open = undefined;
    return { transaction, reason, time: timeOf(event), settles };
  }

  #hold(event: Buffer): Release | undefined {
    const [table, transaction] = [this.tables.of(event), this.#open];
    if (!table || !transaction) {
      throw cdcError(
        'CDC_POSITION_LOST',
        `Reading began inside a transaction, before ${this.file}:${this.offset}. Start where one begins.`,
      );
    }
    if (!table.isCaptured) return undefined;
    transaction.hold({ table, event });
    return transaction.isOverflowing ? { transaction, reason: 'overflow', time: timeOf(event) } : undefined;
  }

  #readStatement(event: Buffer): Release | undefined {
    const statement = statementOf(event);
    const transaction = this.#open ?? this.#begin(event);
    const [, control = '', argument = ''] =
      statement.sql === 'BEGIN' ? ['', 'BEGIN'] : (CONTROL.exec(statement.sql) ?? []);
    const name = argument.replace(/^SAVEPOINT\s+|[`"]/gi, '');
    switch (control.toUpperCase()) {
      case 'BEGIN':
        transaction.isExplicit = true;
        return undefined;
      case 'XA START':
      case 'XA END':
        Object.assign(transaction, { isExplicit: true, isXa: true, xid: argument });
        return undefined;
      case 'SAVEPOINT':
        transaction.setSavepoint(name);
        return undefined;
      case 'ROLLBACK TO':
        transaction.rollBackTo(name);
        return undefined;
      case 'ROLLBACK':
        if (transaction.decoded > 0) {
          throw cdcError(
            'CDC_UNSUPPORTED',
            `The transaction ${transaction.id} was too large to hold back, and was then rolled back.`,
          );
        }
        transaction.discard();
        return this.#end(event, 'commit');
      case 'COMMIT':
        return this.#end(event, 'commit');
      case 'XA COMMIT':
      case 'XA ROLLBACK':
        return this.#end(event, 'commit', { xid: argument, isCommit: /COMMIT/i.test(control) });
      default:
        this.onStatement(statement);
        // MySQL begins the transaction of CREATE TABLE … SELECT within that statement.
        transaction.isExplicit ||= /\bSTART TRANSACTION$/.test(statement.sql);
        return transaction.isExplicit ? undefined : this.#end(event, 'commit');
    }
  }

  #checkHarmless(type: number): void {
    const place = `${this.file}:${this.offset}`;
    if (type === EventType.incident) {
      throw cdcError(
        'CDC_POSITION_LOST',
        `The server has noted at ${place} that its binlog lacks some changes. Start afresh, without the checkpoint.`,
      );
    }
    if (type >= EventType.firstMariaDbCompressed && type <= EventType.lastMariaDbCompressed) {
      throw cdcError(
        'CDC_SERVER_SETTING',
        `The binlog has a compressed event at ${place}. Run: ${this.server.statementToSet('log_bin_compress')} Then start afresh, without the checkpoint.`,
      );
    }
  }
}
