import { cdcError } from '../error-codes.js';
import type { Settings } from '../options.js';
import type { FileOffset } from '../position.js';
import { textLiteral } from '../table-name.js';
import { Session } from './session.js';

const VARIABLES = [
  ...['version', 'server_uuid', 'server_id', 'log_bin', 'binlog_format', 'binlog_row_image', 'binlog_row_metadata'],
  ...['binlog_row_value_options', 'log_bin_compress', 'gtid_mode', 'lower_case_table_names'],
];

/** The settings that change capture needs, each with the value that it must have. */
const REQUIRED = {
  binlog_format: 'ROW',
  binlog_row_image: 'FULL',
  binlog_row_value_options: '',
  log_bin_compress: 'OFF',
};

/** A server whose binlog can be captured, with a session for queries. */
export class Server {
  readonly isMariaDb: boolean;
  /** Tells it from other servers, whose binlog files are others. */
  readonly id: string;
  readonly hasGtids: boolean;
  /** Whether the binlog now names the columns of its rows. */
  readonly namesColumns: boolean;
  readonly foldsTableNames: boolean;
  /** Such as `[8, 4]`. */
  readonly version: readonly number[];
  /** The character set of each collation, by its number. */
  readonly charsets = new Map<number, string>();

  private constructor(
    readonly settings: Settings,
    readonly session: Session,
    readonly signal: AbortSignal,
    variables: Readonly<Record<string, string>>,
  ) {
    this.isMariaDb = variables.version.includes('MariaDB');
    this.version = variables.version.split('.', 2).map(Number);
    this.id = variables.server_uuid ?? variables.server_id;
    this.hasGtids = this.isMariaDb || variables.gtid_mode === 'ON';
    this.namesColumns = variables.binlog_row_metadata === 'FULL';
    this.foldsTableNames = variables.lower_case_table_names !== '0';
  }

  /** All its connections end when `signal` aborts. */
  static async connect(settings: Settings, signal: AbortSignal): Promise<Server> {
    const session = await Session.open(settings, signal);
    const variables = Object.fromEntries(
      await session.queryText(`SHOW GLOBAL VARIABLES WHERE Variable_name IN (${VARIABLES.map((name) => `'${name}'`)})`),
    );
    const server = new Server(settings, session, signal, variables);
    server.#check(variables);
    await session.query('SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED');
    // Newer MariaDB numbers some collations only in the second table.
    const isNewMariaDb = server.isMariaDb && server.version[0] * 100 + server.version[1] >= 1010;
    const collations = isNewMariaDb ? 'COLLATION_CHARACTER_SET_APPLICABILITY' : 'COLLATIONS';
    for (const [id, charset] of await session.queryText(
      `SELECT ID, CHARACTER_SET_NAME FROM information_schema.${collations}`,
    )) {
      server.charsets.set(Number(id), charset);
    }
    return server;
  }

  /** The end of the binlog, past every transaction that any query can see. */
  async endOfLog(): Promise<FileOffset & { readonly gtids: string }> {
    const [major, minor] = this.version;
    const isRenamed = !this.isMariaDb && major * 100 + minor >= 802;
    const [[file, offset, , , gtids = '']] = await this.session.queryText(
      isRenamed ? 'SHOW BINARY LOG STATUS' : 'SHOW MASTER STATUS',
    );
    return { file, offset: Number(offset), gtids };
  }

  /** The same, with the transactions before it where the server has GTIDs. */
  async currentPosition(): Promise<FileOffset & { readonly gtids?: string }> {
    const { file, offset, gtids } = await this.endOfLog();
    if (!this.isMariaDb) return { file, offset, gtids: this.hasGtids ? gtids : undefined };
    const [[state]] = await this.session.queryText(`SELECT BINLOG_GTID_POS(${textLiteral(file)}, ${offset})`);
    return { file, offset, gtids: state || undefined };
  }

  /** Oldest first. */
  async logFiles(): Promise<string[]> {
    return (await this.session.queryText('SHOW BINARY LOGS')).map(([name]) => name);
  }

  /** The statement that gives a variable of the server this value. */
  statementToSet(name: keyof typeof REQUIRED | 'binlog_row_metadata'): string {
    const value = name === 'binlog_row_metadata' ? 'FULL' : REQUIRED[name];
    return `SET ${this.isMariaDb ? 'GLOBAL' : 'PERSIST'} ${name} = '${value}';`;
  }

  #check(variables: Readonly<Record<string, string>>): void {
    const { store } = this.settings;
    if (variables.log_bin !== 'ON') {
      throw cdcError(
        'CDC_SERVER_SETTING',
        `${store} keeps no binlog. Put log_bin = binlog and a server_id into its configuration, without skip-log-bin, and restart it.`,
      );
    }
    for (const [name, value] of Object.entries(REQUIRED) as [keyof typeof REQUIRED, string][]) {
      if ((variables[name] ?? value) === value) continue;
      throw cdcError(
        'CDC_SERVER_SETTING',
        `${store} has ${name} = '${variables[name]}', so its binlog lacks whole rows that can be read. ` +
          `Run: ${this.statementToSet(name)} It holds for the sessions that begin afterwards.`,
      );
    }
  }
}
