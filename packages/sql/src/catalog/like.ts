import { invalid } from '../syntax/sql-error.js';
import type { CreateTable, LikeOption } from '../syntax/statement.js';

type Part = LikeOption['part'];

/** The table that `CREATE TABLE ... LIKE` defines. */
export function mergeLike(table: CreateTable, source: CreateTable, options: readonly LikeOption[]): CreateTable {
  const strategyOf = (part: Part): LikeOption['strategy'] =>
    (options.findLast((it) => it.part === part) ?? options.findLast((it) => it.part === 'all'))?.strategy ??
    (part === 'options' ? 'overwriting' : 'including');
  const inherits = (part: Part, isRedefined: boolean, what: string): boolean => {
    if (strategyOf(part) === 'including' && isRedefined) {
      throw invalid(
        `The other table has ${what} already. Exclude or overwrite its ${part.toUpperCase()}.`,
        table.like?.table.at,
      );
    }
    return strategyOf(part) !== 'excluding';
  };
  const inherited = source.columns.flatMap((column) => {
    if (column.kind === 'physical') return [column];
    const own = table.columns.find((it) => it.name.text === column.name.text);
    const part = column.kind === 'computed' ? 'generated' : 'metadata';
    return inherits(part, own !== undefined, `the column ${column.name.text}`) ? [own ?? column] : [];
  });
  const hasOption = (key: string): boolean => table.options.some((it) => it.key === key);
  const hasWatermark = source.watermark && inherits('watermarks', table.watermark !== undefined, 'a watermark');
  const hasKey = source.primaryKey && inherits('constraints', table.primaryKey !== undefined, 'a primary key');
  const isPartitioned = table.partitionedBy.length > 0;
  const hasPartitions = source.partitionedBy.length > 0 && inherits('partitions', isPartitioned, 'partitions');
  return {
    ...table,
    like: undefined,
    columns: [...inherited, ...table.columns.filter((column) => !inherited.includes(column))],
    watermark: table.watermark ?? (hasWatermark ? source.watermark : undefined),
    primaryKey: table.primaryKey ?? (hasKey ? source.primaryKey : undefined),
    partitionedBy: hasPartitions && !isPartitioned ? source.partitionedBy : table.partitionedBy,
    options: [
      ...source.options.filter(
        ({ key }) => inherits('options', hasOption(key), `the option '${key}'`) && !hasOption(key),
      ),
      ...table.options,
    ],
  };
}
