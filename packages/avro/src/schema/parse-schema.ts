import { ConfigurationError } from '@millrace/core';
import { messageOf, show } from '@millrace/core/connector';
import type { AvroSchema, FieldNode, Logical, Named, PrimitiveKind, RecordNode, SchemaNode } from './schema.js';

type Json = Readonly<Record<string, unknown>>;

const PRIMITIVES: readonly unknown[] = ['null', 'boolean', 'int', 'long', 'float', 'double', 'bytes', 'string'];
const UNIT_NANOS: Readonly<Record<string, bigint>> = { millis: 1_000_000n, micros: 1000n, nanos: 1n };
const MAX_PRECISION = 1000;

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const isTexts = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((it) => typeof it === 'string');

/** The specification has an unknown or ill-formed logical type ignored. */
function logicalIn({ type, logicalType, precision, scale = 0 }: Json): Logical | undefined {
  if (logicalType === 'decimal' && (type === 'bytes' || type === 'fixed')) {
    const isValid =
      isCount(precision) && isCount(scale) && precision > 0 && scale <= precision && precision <= MAX_PRECISION;
    return isValid ? { kind: 'decimal', precision, scale } : undefined;
  }
  if (logicalType === 'date') return type === 'int' ? { kind: 'date' } : undefined;
  const [, kind, unit] = /^(?:local-)?(time|timestamp)-(millis|micros|nanos)$/.exec(String(logicalType)) ?? [];
  if (!kind || type !== (logicalType === 'time-millis' ? 'int' : 'long')) return undefined;
  return { kind: kind as 'time' | 'timestamp', unitNanos: UNIT_NANOS[unit] };
}

class SchemaParser {
  readonly #named = new Map<string, SchemaNode>();

  parse(json: unknown, namespace: string): SchemaNode {
    if (typeof json === 'string') return this.#byName(json, namespace);
    if (Array.isArray(json)) return this.#union(json, namespace);
    if (typeof json !== 'object' || json === null || !('type' in json)) throw new Error(`${show(json)} is not a type`);
    const schema = json as Json;
    const { type, symbols, size } = schema;
    switch (type) {
      case 'array':
      case 'map':
        return { kind: type, items: this.parse(type === 'array' ? schema.items : schema.values, namespace) };
      case 'record':
      case 'error':
        return this.#record(schema, namespace);
      case 'enum': {
        if (!isTexts(symbols)) throw new Error(`the enum ${schema.name} needs a list of symbols`);
        const fallback = symbols.find((symbol) => symbol === schema.default);
        return this.#define({ kind: type, ...nameOf(schema, namespace), symbols, default: fallback });
      }
      case 'fixed':
        if (!isCount(size)) throw new Error(`the fixed ${schema.name} needs a size`);
        return this.#define({ kind: type, ...nameOf(schema, namespace), size, logical: logicalIn(schema) });
      default:
        return PRIMITIVES.includes(type)
          ? { kind: type as PrimitiveKind, logical: logicalIn(schema) }
          : this.parse(type, namespace);
    }
  }

  #byName(name: string, namespace: string): SchemaNode {
    if (PRIMITIVES.includes(name)) return { kind: name as PrimitiveKind };
    const found = this.#named.get(`${namespace}.${name}`) ?? this.#named.get(name);
    if (found) return found;
    throw new Error(`the type ${show(name)} is not defined`);
  }

  #union(json: readonly unknown[], namespace: string): SchemaNode {
    const branches = json.map((branch) => this.parse(branch, namespace));
    const names = branches.map((branch) => ('name' in branch ? branch.name : branch.kind));
    if (names.includes('union')) throw new Error('a union cannot hold a union');
    if (new Set(names).size < names.length) throw new Error(`the union of ${names.join(', ')} has a type twice`);
    return { kind: 'union', branches };
  }

  #record(schema: Json, outer: string): RecordNode {
    const record = this.#define<RecordNode>({ kind: 'record', ...nameOf(schema, outer), fields: [] });
    const namespace = record.name.slice(0, Math.max(0, record.name.lastIndexOf('.')));
    if (!Array.isArray(schema.fields)) throw new Error(`the record ${record.name} needs a list of fields`);
    for (const json of schema.fields) {
      const { name, aliases, type } = Object(json);
      if (typeof name !== 'string' || name === '__proto__' || record.fields.some((field) => field.name === name)) {
        throw new Error(`each field of ${record.name} needs a name of its own, unlike ${show(json)}`);
      }
      const field: FieldNode = {
        name,
        aliases: isTexts(aliases) ? aliases : [],
        type: this.parse(type, namespace),
        default: json.default,
      };
      record.fields.push(field);
    }
    return record;
  }

  #define<Node extends SchemaNode & Named>(node: Node): Node {
    if (this.#named.has(node.name)) throw new Error(`the type ${node.name} is defined twice`);
    this.#named.set(node.name, node);
    return node;
  }
}

function nameOf({ type, name, namespace: own, aliases }: Json, outer: string): Named {
  if (typeof name !== 'string' || name === '') throw new Error(`a ${type} needs a name`);
  const namespace = typeof own === 'string' ? own : outer;
  return {
    name: name.includes('.') || !namespace ? name : `${namespace}.${name}`,
    aliases: isTexts(aliases) ? aliases : [],
  };
}

/** The schema as JSON, whether it was given as that or as text. */
export function schemaJson(schema: AvroSchema): unknown {
  return typeof schema === 'string' && /^\s*["[{]/.test(schema) ? JSON.parse(schema.trim()) : schema;
}

/** `references` define named types that the schema uses. Throws a `ConfigurationError` that says what is wrong. */
export function parseSchema(schema: AvroSchema, references: readonly AvroSchema[] = []): SchemaNode {
  const parser = new SchemaParser();
  try {
    for (const reference of references) parser.parse(schemaJson(reference), '');
    return parser.parse(schemaJson(schema), '');
  } catch (cause) {
    throw new ConfigurationError(`The Avro schema is not valid: ${messageOf(cause)}.`, { cause });
  }
}
