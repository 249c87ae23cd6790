import { resolve } from 'node:path';
import { ConfigurationError } from '@millrace/core';
import { show } from '@millrace/core/internal';
import type { FieldsRead, FormatContext, FormatFactory } from '../connector/format-factory.js';
import type { SkippedInput } from '../connector/skipped-input.js';
import { type TableColumn, tableColumn } from '../connector/table-column.js';
import type { TableContext, TableFactory } from '../connector/table-factory.js';
import { OptionReader, withoutAliases } from '../connector/table-options.js';
import type { Session } from '../expressions/session.js';
import { parseType } from '../syntax/parse.js';
import { didYouMean, invalid, unsupported } from '../syntax/sql-error.js';
import type { ResolvedTable } from './resolved-table.js';

/** A table with its connector, whose options have been checked. */
export interface Connection {
  readonly factory: TableFactory;
  readonly context: TableContext;
  /** The context for a scan that reads just this of the table's columns, and whose formats report to `skipped`. */
  contextFor(read: FieldsRead | undefined, skipped: SkippedInput): TableContext;
  /** For each of the table's columns, what the connector knows it as; undefined for a computed one. */
  readonly columns: readonly (TableColumn | undefined)[];
}

interface Reading {
  readonly read?: FieldsRead;
  readonly skipped?: SkippedInput;
}

/** Every connector takes these. Aligning watermarks only bounds Flink's state, and changes no result. */
const COMMON_OPTIONS = [
  'connector',
  'scan.parallelism',
  'sink.parallelism',
  'scan.watermark.emit.strategy',
  'scan.watermark.idle-timeout',
  'scan.watermark.alignment.*',
];

/** Connectors and formats that Flink or its sister projects have, and that are not typing mistakes. */
const FLINK_ONLY =
  /^(?:hive|(?:elastic|open)search(?:-\d)?|mongodb|pulsar|kinesis|firehose|dynamodb|iceberg|paimon|hudi|doris|starrocks|orc|(?:postgres|oracle|sqlserver|mongodb|db2|tidb|oceanbase)-cdc)$/;

function find<F>(known: ReadonlyMap<string, F>, what: string, options: OptionReader, key: string): F {
  const name = options.require(key);
  const found = known.get(name);
  if (found) return found;
  if (FLINK_ONLY.test(name)) throw unsupported(`The ${what} '${name}'`, options.placeOf(key));
  const names = [...known.keys()].sort().map((it) => `'${it}'`);
  const advice = didYouMean(`'${name}'`, names) || ` Those registered are ${names.join(', ')}.`;
  throw options.error(key, `There is no ${what} '${name}'.${advice}`);
}

function columnsOf(
  table: ResolvedTable,
  factory: TableFactory,
  valueFormat: FormatFactory | undefined,
  { zone }: Session,
): Connection['columns'] {
  const ofFormat = Object.entries(valueFormat?.metadata ?? {}).map(([key, it]) => [`value.${key}`, it] as const);
  const metadata = new Map([...Object.entries(factory.metadata ?? {}), ...ofFormat]);
  return table.columns.map(({ definition, field }) => {
    if (definition.kind !== 'metadata') return definition.kind === 'physical' ? tableColumn(field, zone) : undefined;
    const { key, name } = definition;
    const declared = metadata.get(key);
    if (declared) return tableColumn({ name: field.name, type: parseType(declared.type) }, zone, key);
    throw invalid(`The connector has no metadata '${key}'.${didYouMean(key, metadata.keys())}`, name.at);
  });
}

/** The connectors and formats of one environment. */
export class Connectors {
  readonly #factories = new Map<string, TableFactory>();
  readonly #formats = new Map<string, FormatFactory>();
  readonly #baseDir: string;

  constructor(baseDir: string) {
    this.#baseDir = baseDir;
  }

  /** Replaces any with the same identifier. */
  addFactory(factory: TableFactory): void {
    const identifiers = [factory?.identifier].flat();
    if (identifiers.some((it) => typeof it !== 'string') || !(factory.scan || factory.lookup || factory.sink)) {
      throw new ConfigurationError(
        `A table factory has an identifier and a scan, lookup or sink, unlike ${show(factory)}.`,
      );
    }
    for (const identifier of identifiers) this.#factories.set(identifier, factory);
  }

  addFormat(format: FormatFactory): void {
    if (
      typeof format?.identifier !== 'string' ||
      !(format.decoding || format.encoder || format.changeEncoder || format.fileSource || format.fileEncoding)
    ) {
      throw new ConfigurationError(`A format has an identifier and a decoding or an encoder, unlike ${show(format)}.`);
    }
    this.#formats.set(format.identifier, format);
  }

  connect(table: ResolvedTable, session: Session): Connection {
    const factory = find(this.#factories, 'connector', new OptionReader(table.options, table.at), 'connector');
    const options = new OptionReader(withoutAliases(table.options, factory), table.at);
    if (table.partitionKeys.length > 0 && !factory.partitioned) {
      throw invalid(`The connector '${options.get('connector')}' takes no PARTITIONED BY.`, table.at);
    }
    const formats = (factory.formatOptions ?? []).filter((key) => options.get(key) !== undefined);
    const prefixes = formats.map((key) => `${this.#format(table, key).prefix}*`);
    options.check(`The connector '${options.get('connector')}'`, {
      ...factory,
      optionalOptions: [
        ...COMMON_OPTIONS,
        ...(factory.optionalOptions ?? []),
        ...(factory.formatOptions ?? []),
        ...prefixes,
      ],
    });
    const valueKey =
      factory.formatOptions?.includes('value.format') && formats.find((key) => /^(?:value\.)?format$/.test(key));
    const columns = columnsOf(table, factory, valueKey ? this.#format(table, valueKey).format : undefined, session);
    const { zone } = session;
    const useFormat = <R>(
      key: string,
      held: readonly TableColumn[],
      verb: string,
      { read, skipped }: Reading,
      use: (format: FormatFactory, context: FormatContext) => R | undefined,
    ): R => {
      const { format, prefix } = this.#format(table, key);
      const own = new OptionReader(table.options, table.at, prefix);
      own.check(`The format '${format.identifier}'`, format);
      const fieldsRead = (column: TableColumn): FieldsRead | undefined => {
        const fields = read?.get(columns.indexOf(column));
        return fields === 'all' ? undefined : fields;
      };
      const made = use(format, {
        columns: held,
        options: own,
        zone,
        fieldsRead,
        resolvePath: (path) => resolve(this.#baseDir, path),
        optionName: (name) => prefix + name,
        skipField: (column, error) => skipped?.skipField(column, error),
        warn: (message) => skipped?.warn(message),
      });
      if (made) return made;
      throw options.error(key, `The format '${format.identifier}' cannot be ${verb}.`);
    };
    const fileFormat = (key: string): FormatFactory => {
      const { format } = this.#format(table, key);
      if (format.messagesOnly)
        throw options.error(key, `The format '${format.identifier}' is for messages, not files.`);
      return format;
    };
    const contextFor = (read?: FieldsRead, skipped?: SkippedInput): TableContext => ({
      name: table.name,
      columns: columns.flatMap((column) => (column && column.metadataKey === undefined ? column : [])),
      primaryKey: table.primaryKey.flatMap((index) => columns[index] ?? []),
      partitionKeys: table.partitionKeys.flatMap((index) => columns[index] ?? []),
      options,
      zone,
      resolvePath: (path) => resolve(this.#baseDir, path),
      decoding: (key, held, used = held) =>
        useFormat(key, held, 'read', { read, skipped }, (format, it) => format.decoding?.(it, used)),
      encoder: (key, held) => useFormat(key, held, 'written', {}, (format, it) => format.encoder?.(it)),
      isChangelog: (key) => this.#format(table, key).format.changeEncoder !== undefined,
      changeEncoder: (key, held) => useFormat(key, held, 'written', {}, (format, it) => format.changeEncoder?.(it)),
      fileScan: (key, held, used, path) =>
        fileFormat(key).fileSource && {
          source: useFormat(key, held, 'read', { read, skipped }, (format, it) => format.fileSource?.(it, used, path)),
          bounded: true,
        },
      fileEncoding: (key, held) =>
        fileFormat(key).fileEncoding && useFormat(key, held, 'written', {}, (format, it) => format.fileEncoding?.(it)),
      skipRows: (rejected) => skipped?.skipRows(rejected),
      error: (reason) => invalid(reason, table.at),
    });
    return { factory, context: contextFor(), contextFor, columns };
  }

  /** The options of `'key.format' = 'json'` begin with `key.json.`. */
  #format(table: ResolvedTable, key: string): { format: FormatFactory; prefix: string } {
    const format = find(this.#formats, 'format', new OptionReader(table.options, table.at), key);
    return { format, prefix: `${key.replace(/format$/, '')}${format.identifier}.` };
  }
}

/** What a connector is asked for when the job reads these columns of the table: physical ones, then metadata. */
export function requestFor(table: ResolvedTable, { columns }: Connection, read: Iterable<number>): number[] {
  const wanted = [...new Set([...read, ...table.primaryKey])].filter((index) => columns[index]).sort((a, b) => a - b);
  const isPhysical = (index: number): boolean => columns[index]?.metadataKey === undefined;
  return [...wanted.filter(isPhysical), ...wanted.filter((index) => !isPhysical(index))];
}
