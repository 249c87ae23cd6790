import { type ExactInteger, integerFromBytes } from '@millrace/core/connector';
import {
  describeType,
  type EnumNode,
  logicalOf,
  type Named,
  type RecordNode,
  type SchemaNode,
  type UnionNode,
} from '../schema/schema.js';
import { encodedDefault } from './defaults.js';
import { inField } from './field-error.js';
import { Input } from './input.js';
import type { ValueForm } from './value-forms.js';

export type Read = (input: Input) => unknown;

/** What else each type can be read as. Those of enum and fixed go beyond the specification, as SQL has neither. */
const PROMOTIONS: Readonly<Record<string, readonly string[]>> = {
  int: ['long', 'float', 'double'],
  long: ['float', 'double'],
  float: ['double'],
  string: ['bytes'],
  bytes: ['string'],
  enum: ['string'],
  fixed: ['bytes'],
};

const simpleName = (name: string): string => name.slice(name.lastIndexOf('.') + 1);

function isSameName(written: Named, wanted: Named): boolean {
  return [wanted.name, ...wanted.aliases].map(simpleName).includes(simpleName(written.name));
}

/** The branch of the reader's union for a type: by name, then by kind, then by promotion. */
function branchFor(written: SchemaNode, { branches }: UnionNode): SchemaNode | undefined {
  const alike = branches.filter(({ kind }) => kind === written.kind);
  return (
    alike.find((branch) => 'name' in branch && 'name' in written && branch.name === written.name) ??
    alike.find((branch) => 'name' in branch && 'name' in written && isSameName(written, branch)) ??
    (alike.length === 1 ? alike[0] : branches.find(({ kind }) => PROMOTIONS[written.kind]?.includes(kind)))
  );
}

function mismatch(written: SchemaNode, wanted: SchemaNode): Error {
  return new Error(`${describeType(written)} was written, which cannot be read as ${describeType(wanted)}`);
}

/** Builds the functions that read data of a writer's schema as values of a reader's, by Avro's rules of resolution. */
export class ReaderCompiler {
  /** By the writer's record and then the reader's. It also ends the recursion of a record that contains itself. */
  readonly #records = new Map<RecordNode, Map<RecordNode, Read>>();

  constructor(private readonly form: ValueForm) {}

  /** Throws if no data of `written` could be read. Where only some cannot, such as one branch, reading that throws. */
  compile(written: SchemaNode, wanted: SchemaNode): Read {
    if (written.kind === 'union') return this.#union(written, wanted);
    if (wanted.kind === 'union') {
      const branch = branchFor(written, wanted);
      if (!branch) throw mismatch(written, wanted);
      return this.compile(written, branch);
    }
    if (written.kind !== wanted.kind && !PROMOTIONS[written.kind]?.includes(wanted.kind))
      throw mismatch(written, wanted);
    if (written.kind === 'record') return this.#record(written, wanted as RecordNode);
    if (written.kind === 'enum') return enumReader(written, wanted.kind === 'enum' ? wanted : written);
    if ('items' in written && 'items' in wanted) {
      const item = this.compile(written.items, wanted.items);
      return written.kind === 'array' ? arrayReader(item) : mapReader(item, this.form.isPositional);
    }
    return this.#scalar(written, wanted);
  }

  #scalar(written: SchemaNode, wanted: SchemaNode): Read {
    const [had, logical] = [logicalOf(written), logicalOf(wanted)];
    const sizeOf = written.kind === 'fixed' ? () => written.size : (input: Input) => input.int();
    if (written.kind === 'fixed' && wanted.kind === 'fixed' && written.size !== wanted.size)
      throw mismatch(written, wanted);
    if (had && logical && had.kind !== logical.kind) throw mismatch(written, wanted);
    const integer: (input: Input) => ExactInteger =
      logical?.kind === 'decimal'
        ? (input) => integerFromBytes(input.slice(sizeOf(input)))
        : written.kind === 'int'
          ? (input) => input.int()
          : (input) => input.long();
    if (logical || wanted.kind === 'int' || wanted.kind === 'long') {
      const fromPlain = wanted.kind === 'long' ? this.form.fromLong : undefined;
      const convert = logical ? this.form.fromLogical(had ?? logical, logical) : fromPlain;
      return convert ? (input) => convert(integer(input)) : integer;
    }
    if (wanted.kind === 'string') return (input) => input.string();
    if (wanted.kind === 'bytes' || wanted.kind === 'fixed') return (input) => Buffer.from(input.slice(sizeOf(input)));
    if (written.kind === 'null') return () => null;
    if (written.kind === 'boolean') return (input) => input.boolean();
    if (written.kind === 'float') return (input) => input.float();
    if (written.kind === 'double') return (input) => input.double();
    return wanted.kind === 'float' ? (input) => Math.fround(Number(integer(input))) : (input) => Number(integer(input));
  }

  #union(written: UnionNode, wanted: SchemaNode): Read {
    const errors: unknown[] = [];
    const branches = written.branches.map((branch): Read => {
      try {
        return this.compile(branch, wanted);
      } catch (error) {
        if (branch.kind !== 'null') errors.push(error);
        return () => {
          throw error;
        };
      }
    });
    const values = written.branches.filter(({ kind }) => kind !== 'null');
    if (errors.length > 0 && errors.length === values.length) throw errors[0];
    return (input) => {
      const index = input.int();
      if (index >= 0 && index < branches.length) return branches[index](input);
      throw new RangeError(`a union of ${branches.length} types has no branch ${index}`);
    };
  }

  /** Moves past a field that the reader lacks. */
  #skipper(node: SchemaNode): Read {
    if (node.kind === 'string' || node.kind === 'bytes') return (input) => input.skip(input.int());
    if (node.kind === 'int' || node.kind === 'long') return (input) => input.long();
    if (node.kind === 'record') return this.#record(node, NO_FIELDS);
    if (node.kind === 'array') return arrayReader(this.#skipper(node.items));
    if (node.kind === 'map') return mapReader(this.#skipper(node.items), true);
    if (node.kind !== 'union') return this.compile(node, node);
    const branches = node.branches.map((branch) => this.#skipper(branch));
    return (input) => (branches[input.int()] ?? noSuchBranch)(input);
  }

  #record(written: RecordNode, wanted: RecordNode): Read {
    const known = this.#records.get(written) ?? new Map<RecordNode, Read>();
    const compiled = known.get(wanted);
    if (compiled) return compiled;
    let read: Read | undefined;
    let failure: unknown;
    known.set(wanted, (input) => {
      if (read) return read(input);
      throw failure;
    });
    this.#records.set(written, known);
    try {
      read = this.#fields(written, wanted);
    } catch (error) {
      failure = error;
      known.delete(wanted);
      throw error;
    }
    known.set(wanted, read);
    return read;
  }

  /** Generates one function for the record, so that each field has a call site of its own, and the result one shape. */
  #fields(written: RecordNode, wanted: RecordNode): Read {
    const indexOf = (name: string): number => written.fields.findIndex((field) => field.name === name);
    const sources = wanted.fields.map(({ name, aliases }) =>
      [name, ...aliases].map(indexOf).find((index) => index >= 0),
    );
    const steps = written.fields.map(({ name, type }, index) => {
      const field = wanted.fields[sources.indexOf(index)];
      try {
        return { name, read: field ? this.compile(type, field.type) : this.#skipper(type) };
      } catch (error) {
        throw inField(name, error);
      }
    });
    const values = wanted.fields.map((field, i) => {
      const source = sources[i];
      if (source !== undefined && sources.indexOf(source) === i) return `value${source}`;
      const bytes = encodedDefault(field);
      if (!bytes) throw new Error(`the field ${field.name} was not written, and has no default`);
      if (field.default === null) return 'null';
      const [read, input] = [this.compile(field.type, field.type), new Input()];
      return `value${steps.push({ name: field.name, read: () => read(input.reset(bytes, 0, bytes.length)) }) - 1}`;
    });
    const members = wanted.fields.map(({ name }, i) => `${JSON.stringify(name)}: ${values[i]}`);
    const body = `
      ${steps.map((_, i) => `const read${i} = steps[${i}].read;`).join('\n')}
      return function readRecord(input) {
        let step = 0;
        try {
          ${steps.map((_, i) => `step = ${i}; const value${i} = read${i}(input);`).join('\n')}
          return ${this.form.isPositional ? `[${values}]` : `{ ${members} }`};
        } catch (error) {
          throw inField(steps[step].name, error);
        }
      };`;
    return new Function('steps', 'inField', body)(steps, inField);
  }
}

const NO_FIELDS: RecordNode = { kind: 'record', name: 'skipped', aliases: [], fields: [] };

function noSuchBranch(): never {
  throw new RangeError('a union has no such branch');
}

function enumReader(written: EnumNode, wanted: EnumNode): Read {
  const symbols = written.symbols.map((symbol) => (wanted.symbols.includes(symbol) ? symbol : wanted.default));
  return (input) => {
    const index = input.int();
    const symbol = symbols[index];
    if (symbol !== undefined) return symbol;
    throw new RangeError(`the enum ${wanted.name} has no symbol ${written.symbols[index] ?? index}`);
  };
}

function arrayReader(item: Read): Read {
  return (input) => {
    const items: unknown[] = [];
    for (let count = input.blockCount(); count > 0; count = input.blockCount()) {
      for (; count > 0; count--) items.push(item(input));
    }
    return items;
  };
}

function mapReader(item: Read, asMap: boolean): Read {
  const entries = arrayReader((input) => [input.string(), item(input)]) as (input: Input) => [string, unknown][];
  return asMap ? (input) => new Map(entries(input)) : (input) => Object.fromEntries(entries(input));
}
