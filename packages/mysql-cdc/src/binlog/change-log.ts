import { randomInt } from 'node:crypto';
import { ConfigurationError, type Logger } from '@millrace/core';
import { show } from '@millrace/core/connector';
import type { MySqlChange } from '../change.js';
import { lostConnection } from '../connection/errors.js';
import type { Server } from '../connection/server.js';
import { cdcError } from '../error-codes.js';
import { type FileOffset, isBefore, type LogPosition } from '../position.js';
import { SchemaHistory } from '../schema/schema-history.js';
import { type Effect, effectOf } from '../schema/statements.js';
import { isCapturedDatabase } from '../table-name.js';
import { Dump } from './dump.js';
import type { Statement } from './event.js';
import { type GtidSet, MariaDbGtidSet, MySqlGtidSet } from './gtid-set.js';
import { MappedTables } from './mapped-tables.js';
import { type Release, TransactionReader } from './transaction-reader.js';

/** The GTIDs to go on by. Without them, the file and offset must be this server's. */
function gtidsOf({ isMariaDb, hasGtids, id, settings }: Server, position: LogPosition): GtidSet | undefined {
  const { gtids, server, file, offset } = position;
  const set = gtids === undefined || !hasGtids ? undefined : (isMariaDb ? MariaDbGtidSet : MySqlGtidSet).parse(gtids);
  if (set || (server === id && file !== '')) return set;
  if (file === '' && server === id) {
    throw new ConfigurationError(
      `${settings.store} cannot start after the GTIDs ${show(gtids)}. Check their form, and that gtid_mode is ON.`,
    );
  }
  throw cdcError(
    'CDC_POSITION_LOST',
    `The position ${file}:${offset} is of the server ${server}, but ${settings.store} is now ${id}. Only GTIDs hold ` +
      'across servers. Start afresh, without the checkpoint.',
  );
}

/** The committed changes of the captured tables, in order, from a position on. */
export class ChangeLog {
  /** Whether the latest `poll` ran out of events. */
  isDrained = false;
  /** Told of a statement that changes or empties tables. No change before it comes in the same `poll` as one after. */
  onRedefined: (effect: Effect) => void = () => {};
  readonly #history: SchemaHistory;
  readonly #tables: MappedTables;
  readonly #reader: TransactionReader;
  /** The end of the last transaction whose changes have all been given out. */
  #done: FileOffset;
  /** Until the first event, `#done` is only what the position claimed. */
  #isConfirmed = false;
  #begun: LogPosition['begun'];
  #prepared: NonNullable<LogPosition['prepared']>;
  #notBefore: number | undefined;
  #releasing: Release | undefined;
  #redefinition: Effect | undefined;

  private constructor(
    private readonly server: Server,
    private readonly dump: Dump,
    private gtids: GtidSet | undefined,
    position: LogPosition,
    private readonly logger: Logger,
  ) {
    this.#history = new SchemaHistory(server, position.schemas);
    this.#tables = new MappedTables(server, this.#history);
    this.#reader = new TransactionReader(server, this.#tables, (statement) => this.#readStatement(statement));
    this.#done = { file: position.file, offset: position.offset };
    this.#begun = position.begun;
    this.#prepared = position.prepared ?? {};
    this.#notBefore = position.notBefore;
  }

  static async open(server: Server, position: LogPosition, logger: Logger): Promise<ChangeLog> {
    const gtids = gtidsOf(server, position);
    const serverId = server.settings.serverId ?? randomInt(2 ** 30, 2 ** 31);
    const dump = await Dump.open(server, { file: position.file, offset: position.offset, gtids }, serverId);
    return new ChangeLog(server, dump, gtids, position, logger);
  }

  /** After the changes that `poll` has given. */
  get position(): LogPosition {
    return {
      ...this.#done,
      server: this.server.id,
      gtids: this.gtids?.toString(),
      begun: this.#begun,
      prepared: this.#prepared,
      schemas: this.#history.known,
      notBefore: this.#notBefore,
    };
  }

  /** Whether all changes before that place have been given out. */
  hasReached(place: FileOffset): boolean {
    return this.#isConfirmed && !this.#redefinition && !isBefore(this.#done, place);
  }

  /** The changes that have arrived, up to about `limit`. It waits for more only if the last call found none left. */
  async poll(limit: number): Promise<MySqlChange[]> {
    const changes: MySqlChange[] = [];
    if (this.#redefinition) this.onRedefined(this.#redefinition);
    this.#redefinition = undefined;
    let mayWait = this.isDrained;
    this.isDrained = false;
    while (changes.length < limit) {
      const release = this.#releasing;
      if (release) {
        const rows = release.transaction.take();
        if (!rows) this.#finish(release, changes);
        else {
          const decoder = rows.table.decoder ?? (await this.#tables.decoderFor(rows.table, release.transaction.start));
          const from = changes.length;
          decoder.decode(rows.event, changes);
          this.#account(release, changes, from);
        }
        continue;
      }
      if (this.#redefinition) break;
      const event = this.dump.next();
      if (event) this.#read(event);
      else if (this.dump.hasEnded)
        throw lostConnection('The server has ended the binlog, as it does when it shuts down.');
      else if (mayWait) await this.dump.more();
      else {
        this.isDrained = true;
        break;
      }
      mayWait = false;
    }
    return changes;
  }

  #read(event: Buffer): void {
    const reader = this.#reader;
    const release = reader.read(event);
    if (!release) {
      if (reader.isBetweenTransactions) this.#advance();
      return;
    }
    this.#releasing = release;
    if (this.#notBefore === undefined || release.reason === 'prepare') return;
    if (release.time < this.#notBefore) release.transaction.discard();
    else this.#notBefore = undefined;
  }

  /** Takes back out those of `changes[from..]` that are not to be emitted now, and notes how far the transaction has got. */
  #account({ transaction, reason }: Release, changes: MySqlChange[], from: number): void {
    if (reason === 'prepare') {
      for (const change of changes.splice(from)) transaction.preparedChanges.push(change);
      return;
    }
    const { id, decoded } = transaction;
    const emitted = this.#begun?.id === id ? this.#begun.count : 0;
    transaction.decoded += changes.length - from;
    if (emitted > decoded) changes.splice(from, emitted - decoded);
    if (transaction.decoded > emitted) this.#begun = { id, count: transaction.decoded };
  }

  #finish({ transaction, reason, settles }: Release, changes: MySqlChange[]): void {
    this.#releasing = undefined;
    if (reason === 'overflow') return;
    if (reason === 'prepare')
      this.#prepared = { ...this.#prepared, [`${transaction.xid}`]: transaction.preparedChanges };
    if (settles) this.#settle(settles, changes);
    if (transaction.decoded > 0) this.#begun = undefined;
    if (this.#reader.hasMetTag) this.gtids = undefined;
    if (transaction.gtid) this.gtids?.add(transaction.gtid);
    this.#tables.tidy(false);
    this.#advance();
  }

  #settle({ xid, isCommit }: NonNullable<Release['settles']>, changes: MySqlChange[]): void {
    const { [xid]: prepared, ...others } = this.#prepared;
    this.#prepared = others;
    if (!isCommit || this.#notBefore !== undefined) return;
    if (prepared) for (const change of prepared) changes.push(change);
    else {
      this.logger.warn(
        `The XA transaction ${xid} of ${this.server.settings.store} was prepared before the place where this source ` +
          'started, and has now been committed. If it changed a captured table, those changes may be missing.',
      );
    }
  }

  #advance(): void {
    const { file, offset } = this.#reader;
    this.#done = { file, offset };
    this.#isConfirmed = true;
  }

  #readStatement(statement: Statement): void {
    const effect = effectOf(statement);
    if (!effect) return;
    const { server } = this;
    if (effect.kind === 'define') {
      this.#history.forget(effect);
      this.#tables.tidy(true);
    }
    if (effect.kind !== 'write') this.#redefinition = effect;
    const fold = (name: string): string => (server.foldsTableNames ? name.toLowerCase() : name);
    const isCaptured = effect.tables.some(({ database, table }) =>
      this.#tables.isCaptured({ database: fold(database), table: fold(table) }),
    );
    const isOurDatabase =
      effect.database !== undefined && isCapturedDatabase(server.settings.filter, fold(effect.database));
    if (!effect.movesRows || !(isCaptured || isOurDatabase) || this.#notBefore !== undefined) return;
    if (effect.kind === 'write') {
      throw cdcError(
        'CDC_SERVER_SETTING',
        `The binlog has a statement in place of its rows, before ${this.#reader.file}:${this.#reader.offset}. ` +
          `Run: ${server.statementToSet('binlog_format')} See that no session sets it otherwise, and start afresh, without the checkpoint.`,
      );
    }
    this.logger.warn(
      `${show(statement.sql)} has removed or moved rows of a captured table. The binlog does not list them, so no changes are emitted for them.`,
    );
  }
}
