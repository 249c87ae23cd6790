import { type ExactInteger, integerToBytes, show } from '@millrace/core/connector';
import {
  describeType,
  type FieldNode,
  logicalOf,
  type RecordNode,
  type SchemaNode,
  type UnionNode,
} from '../schema/schema.js';
import { encodedDefault } from './defaults.js';
import { inField } from './field-error.js';
import type { Output } from './output.js';
import type { ValueForm } from './value-forms.js';

export type Write = (out: Output, value: unknown) => void;

const isInt = (value: unknown): value is ExactInteger =>
  typeof value === 'number' ? (value | 0) === value : typeof value === 'bigint' && BigInt.asIntN(32, value) === value;
const isLong = (value: unknown): value is ExactInteger =>
  Number.isSafeInteger(value) || (typeof value === 'bigint' && BigInt.asIntN(64, value) === value);
const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' &&
  value !== null &&
  !Array.isArray(value) &&
  !(value instanceof Uint8Array) &&
  !(value instanceof Date);

function refuse(value: unknown, node: SchemaNode): never {
  const isRounded = node.kind === 'long' && Number.isInteger(value);
  throw new TypeError(
    `${show(value)} is no ${describeType(node)}${isRounded ? ', as it is not exact; give a bigint' : ''}`,
  );
}

/** Builds the functions that write values in a schema's binary encoding. Each throws if its value does not fit. */
export class WriterCompiler {
  /** It also ends the recursion of a record that contains itself. */
  readonly #records = new Map<RecordNode, Write>();

  constructor(private readonly form: ValueForm) {}

  compile(node: SchemaNode): Write {
    const logical = logicalOf(node);
    const plain = this.#plain(node);
    if (!logical) return plain;
    const convert = this.form.toLogical(logical) ?? ((value: unknown) => value);
    if (logical.kind !== 'decimal') return (out, value) => plain(out, convert(value));
    const size = node.kind === 'fixed' ? node.size : undefined;
    return (out, value) => plain(out, integerToBytes(convert(value) as ExactInteger, size));
  }

  #plain(node: SchemaNode): Write {
    switch (node.kind) {
      case 'null':
        return (_, value) => value === null || value === undefined || refuse(value, node);
      case 'boolean':
        return (out, value) => (typeof value === 'boolean' ? out.boolean(value) : refuse(value, node));
      case 'int':
        return (out, value) => (isInt(value) ? out.long(value) : refuse(value, node));
      case 'long':
        return (out, value) => (isLong(value) ? out.long(value) : refuse(value, node));
      case 'float':
        return (out, value) => (typeof value === 'number' ? out.float(value) : refuse(value, node));
      case 'double':
        return (out, value) => (typeof value === 'number' ? out.double(value) : refuse(value, node));
      case 'string':
        return (out, value) => (typeof value === 'string' ? out.string(value) : refuse(value, node));
      case 'bytes':
        return (out, value) => (value instanceof Uint8Array ? out.sized(value) : refuse(value, node));
      case 'fixed':
        return (out, value) =>
          value instanceof Uint8Array && value.length === node.size ? out.raw(value) : refuse(value, node);
      case 'enum': {
        const indexes = new Map<unknown, number>(node.symbols.map((symbol, index) => [symbol, index]));
        return (out, value) => out.long(indexes.get(value) ?? refuse(value, node));
      }
      case 'array': {
        const item = this.compile(node.items);
        return (out, value) => writeBlock(out, Array.isArray(value) ? value : refuse(value, node), item);
      }
      case 'map': {
        const [key, item] = [this.compile({ kind: 'string' }), this.compile(node.items)];
        const entry: Write = (out, pair) => {
          key(out, (pair as unknown[])[0]);
          item(out, (pair as unknown[])[1]);
        };
        return (out, value) => {
          const entries =
            value instanceof Map ? [...value] : Object.entries(isObject(value) ? value : refuse(value, node));
          writeBlock(out, entries, entry);
        };
      }
      case 'union':
        return this.#union(node);
      case 'record':
        return this.#records.get(node) ?? this.#record(node);
    }
  }

  #record(node: RecordNode): Write {
    const { isPositional } = this.form;
    const writes: Write[] = [];
    const keys = node.fields.map(({ name }, i) => (isPositional ? i : name));
    const write: Write = (out, value) => {
      if (!isPositional && (!isObject(value) || value instanceof Map)) refuse(value, node);
      let i = 0;
      try {
        for (; i < keys.length; i++) writes[i](out, (value as Record<string, unknown>)[keys[i]]);
      } catch (error) {
        throw inField(node.fields[i].name, error);
      }
    };
    this.#records.set(node, write);
    for (const field of node.fields) writes.push(this.#field(field));
    return write;
  }

  #field(field: FieldNode): Write {
    const write = this.compile(field.type);
    const fallback = encodedDefault(field);
    return fallback ? (out, value) => (value === undefined ? out.raw(fallback) : write(out, value)) : write;
  }

  /** A value goes into the first branch that takes it without a loss. */
  #union(node: UnionNode): Write {
    const all = node.branches.map((branch, index) => ({ branch, index, write: this.compile(branch) }));
    const nullIndex = all.findIndex(({ branch }) => branch.kind === 'null');
    const others = all.filter(({ index }) => index !== nullIndex);
    return (out, value) => {
      if (value === null || value === undefined) return out.long(nullIndex < 0 ? refuse(value, node) : nullIndex);
      if (others.length === 1) {
        out.long(others[0].index);
        return others[0].write(out, value);
      }
      const start = out.at;
      const candidates = others.toSorted((a, b) => Number(loses(a.branch, value)) - Number(loses(b.branch, value)));
      for (const { index, write } of candidates) {
        try {
          out.long(index);
          return write(out, value);
        } catch {
          out.at = start;
        }
      }
      refuse(value, node);
    };
  }
}

/** Whether a branch, if it takes the value at all, would drop a field or digits of it, or give it another type. */
function loses(branch: SchemaNode, value: unknown): boolean {
  if (branch.kind === 'float') return Math.fround(Number(value)) !== value;
  if (typeof value === 'number' && ['decimal', 'date'].includes(logicalOf(branch)?.kind ?? '')) return true;
  if (branch.kind !== 'record' || !isObject(value)) return false;
  return Object.keys(value).some((key) => !branch.fields.some(({ name }) => name === key));
}

function writeBlock(out: Output, items: readonly unknown[], write: Write): void {
  if (items.length > 0) out.long(items.length);
  for (const item of items) write(out, item);
  out.long(0);
}
