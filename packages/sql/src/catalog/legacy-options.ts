// The options of Flink up to 1.10, which begin with 'connector.type', under today's names.
import type { Option } from '../syntax/ast.js';
import { unsupported } from '../syntax/sql-error.js';

/** A key's new name, or null if today's connector needs nothing in its place. The first rule that matches counts. */
type Renaming = readonly (readonly [pattern: RegExp, replacement: string | null])[];

const COMMON: Renaming = [
  [/^connector\.type$/, 'connector'],
  [/^format\.type$/, 'format'],
  [/^(?:update-mode|connector\.version|(?:connector|format)\.property-version)$/, null],
  // The table's columns say the same.
  [/^format\.(?:derive-schema|schema|json-schema|fields\.\d+\.(?:name|type|data-type))$/, null],
];

const BY_CONNECTOR: Readonly<Record<string, Renaming>> = {
  kafka: [
    [/^connector\.startup-mode$/, 'scan.startup.mode'],
    [/^connector\.specific-offsets$/, 'scan.startup.specific-offsets'],
    [/^connector\.startup-timestamp-millis$/, 'scan.startup.timestamp-millis'],
    [/^connector\.sink-partitioner$/, 'sink.partitioner'],
  ],
  jdbc: [
    [/^connector\.table$/, 'table-name'],
    [/^connector\.read\./, 'scan.'],
    [/^connector\.write\.flush\./, 'sink.buffer-flush.'],
    [/^connector\.write\./, 'sink.'],
  ],
  hbase: [[/^connector\.write\./, 'sink.']],
};

const NUMBERED = /^connector\.(properties|specific-offsets)\.(\d+)\.(\w+)$/;

export function isLegacy(options: readonly Option[]): boolean {
  return options.some(({ key }) => key === 'connector.type') && !options.some(({ key }) => key === 'connector');
}

/** Lists were spread over numbered keys, as in `connector.properties.0.key` and `connector.properties.0.value`. */
function withoutNumbers(options: readonly Option[]): Option[] {
  const values = new Map(options.map(({ key, value }) => [key, value]));
  const offsets: Option[] = [];
  const plain = options.flatMap((option) => {
    const [, list, number, part] = NUMBERED.exec(option.key) ?? [];
    const sibling = (name: string): string => values.get(`connector.${list}.${number}.${name}`) ?? '';
    if (part === 'partition')
      offsets.push({ ...option, value: `partition:${option.value},offset:${sibling('offset')}` });
    if (part === 'key') return { ...option, key: `connector.properties.${option.value}`, value: sibling('value') };
    return list ? [] : option;
  });
  if (offsets.length === 0) return plain;
  return [
    ...plain,
    { ...offsets[0], key: 'connector.specific-offsets', value: offsets.map((it) => it.value).join(';') },
  ];
}

function formatOption(option: Option, format: string): Option[] {
  const { key, value, at } = option;
  if (key === 'format.line-delimiter' && /^(?:\\r|\r)?(?:\\n|\n)$/.test(value)) return [];
  if (key === 'format.comment-prefix' && value === '#') return [{ key: 'csv.allow-comments', value: 'true', at }];
  if (/^format\.(?:line-delimiter|comment-prefix)$/.test(key)) throw unsupported(`This value of '${key}'`, at);
  return [{ ...option, key: key.replace(/^format/, format) }];
}

/** `options` as today's connectors name them. Those that are not legacy ones stay as they are. */
export function modernOptions(options: readonly Option[]): readonly Option[] {
  if (!isLegacy(options)) return options;
  const { value: connector, at } = options.findLast(({ key }) => key === 'connector.type') as Option;
  const format = options.findLast(({ key }) => key === 'format.type')?.value;
  const rules: Renaming = [
    ...COMMON,
    ...(Object.hasOwn(BY_CONNECTOR, connector) ? BY_CONNECTOR[connector] : []),
    [/^connector\./, ''],
  ];
  const renamed = withoutNumbers(options).flatMap((option) => {
    const rule = rules.find(([pattern]) => pattern.test(option.key));
    if (rule) return rule[1] === null ? [] : { ...option, key: option.key.replace(rule[0], rule[1]) };
    return format && option.key.startsWith('format.') ? formatOption(option, format) : option;
  });
  // These defaults have changed since.
  const defaults = [
    ...(format === 'json' ? [{ key: 'json.timestamp-format.standard', value: 'RFC-3339', at }] : []),
    ...(connector === 'kafka' ? [{ key: 'properties.auto.offset.reset', value: 'latest', at }] : []),
  ];
  return [...defaults, ...renamed];
}
