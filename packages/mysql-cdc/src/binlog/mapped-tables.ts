import type { Server } from '../connection/server.js';
import type { FileOffset } from '../position.js';
import type { SchemaHistory } from '../schema/schema-history.js';
import { compileFilter, type TableName } from '../table-name.js';
import { HEADER_BYTES, tableIdOf } from './event.js';
import { RowsDecoder } from './rows-decoder.js';
import { readTableMap, tableNameOf } from './table-map.js';

/** The server gives a table a new id whenever it opens it anew, so old ones pile up. */
const MAX_TABLE_IDS = 10_000;

/** A table under the definition that one table map gives it. */
export interface MappedTable {
  readonly name: TableName;
  /** A copy of that event. */
  readonly event: Buffer;
  readonly isCaptured: boolean;
  decoder?: RowsDecoder;
}

/** The tables that the ids in row events stand for. A map comes before every statement, and mostly says nothing new. */
export class MappedTables {
  readonly isCaptured: (name: TableName) => boolean;
  readonly #byId = new Map<number, MappedTable>();

  constructor(
    private readonly server: Server,
    private readonly history: SchemaHistory,
  ) {
    this.isCaptured = compileFilter(server.settings.filter);
  }

  map(event: Buffer): void {
    const id = tableIdOf(event);
    const known = this.#byId.get(id)?.event;
    if (known?.compare(event, HEADER_BYTES, event.length, HEADER_BYTES) === 0) return;
    const name = tableNameOf(event);
    this.#byId.set(id, { name, event: Buffer.from(event), isCaptured: this.isCaptured(name) });
  }

  of(rowsEvent: Buffer): MappedTable | undefined {
    return this.#byId.get(tableIdOf(rowsEvent));
  }

  /** Call it between transactions. After `isRedefined`, equal maps may stand for other columns than before. */
  tidy(isRedefined: boolean): void {
    if (isRedefined || this.#byId.size > MAX_TABLE_IDS) this.#byId.clear();
  }

  /** `at` is where the transaction with the rows begins. */
  async decoderFor(table: MappedTable, at: FileOffset): Promise<RowsDecoder> {
    const { stored, schema } = readTableMap(table.event, this.server);
    const definition = schema ?? (await this.history.schemaAt(table.name, at, stored.length));
    table.decoder = new RowsDecoder(table.name, stored, definition, this.server);
    return table.decoder;
  }
}
