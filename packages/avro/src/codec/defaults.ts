import { show } from '@millrace/core/connector';
import { describeType, type FieldNode, type SchemaNode } from '../schema/schema.js';
import { Output } from './output.js';

/** A default is JSON, in which bytes are text and a logical type is what it annotates. False if it does not fit. */
function writeDefault(out: Output, node: SchemaNode, json: unknown): boolean {
  const isText = typeof json === 'string';
  const isObject = typeof json === 'object' && json !== null && !Array.isArray(json);
  const written = (isFit: boolean, write: () => void): boolean => {
    if (isFit) write();
    return isFit;
  };
  switch (node.kind) {
    case 'null':
      return json === null;
    case 'boolean':
      return written(typeof json === 'boolean', () => out.boolean(json as boolean));
    case 'int':
    case 'long':
      // JSON has rounded the largest long up to 2^63.
      return written(Number.isInteger(json), () => out.long(json === 2 ** 63 ? 2n ** 63n - 1n : (json as number)));
    case 'float':
    case 'double':
      return written(typeof json === 'number' || /^(?:NaN|-?Infinity)$/.test(String(json)), () =>
        out[node.kind as 'float'](Number(json)),
      );
    case 'string':
      return written(isText, () => out.string(json as string));
    case 'bytes':
      return written(isText, () => out.sized(Buffer.from(json as string, 'latin1')));
    case 'fixed':
      return written(isText && json.length === node.size, () => out.raw(Buffer.from(json as string, 'latin1')));
    case 'enum':
      return written(isText && node.symbols.includes(json), () => out.long(node.symbols.indexOf(json as string)));
    case 'array':
    case 'map': {
      if (node.kind === 'map' ? !isObject : !Array.isArray(json)) return false;
      const entries = Object.entries(json as object);
      if (entries.length > 0) out.long(entries.length);
      const fits = entries.every(([key, item]) => {
        if (node.kind === 'map') out.string(key);
        return writeDefault(out, node.items, item);
      });
      return written(fits, () => out.long(0));
    }
    case 'record': {
      const given = new Map(isObject ? Object.entries(json) : []);
      const jsonOf = (field: FieldNode): unknown => (given.has(field.name) ? given.get(field.name) : field.default);
      return isObject && node.fields.every((field) => writeDefault(out, field.type, jsonOf(field)));
    }
    case 'union': {
      const start = out.at;
      return node.branches.some((branch, index) => {
        out.at = start;
        out.long(index);
        return writeDefault(out, branch, json);
      });
    }
  }
}

/** The field's default in Avro's binary encoding, from which any reader can make a fresh value. Undefined for none. */
export function encodedDefault({ name, type, default: json }: FieldNode): Buffer | undefined {
  if (json === undefined) return undefined;
  const out = new Output();
  if (writeDefault(out, type, json)) return out.take();
  throw new Error(`the default of the field ${name}, ${show(json)}, is no ${describeType(type)}`);
}
