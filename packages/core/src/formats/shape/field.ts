import { ConfigurationError, show } from '../../base/errors.js';
import type { TimeSettings } from '../time/parse-time.js';

/** How the input wrote a value: as a JSON string, number or boolean, as a JSON object or array, or as a bare cell. */
export type ValueSyntax = 'string' | 'number' | 'boolean' | 'nested' | 'cell';

/** A name or dotted path, or a column number from 1. */
export type FieldName = string | number;

export interface FieldSpec {
  readonly kind: 'string' | 'path' | 'id' | 'number' | 'integer' | 'boolean' | 'epoch' | 'timestamp' | 'custom';
  /** Gives undefined for text that stands for no value, and throws for text that it cannot read. */
  readonly convert: (text: string, syntax: ValueSyntax, time?: TimeSettings) => unknown;
  /** Groups of equally likely names, the likeliest group first. Without them, the field's own name counts. */
  readonly names?: readonly (readonly FieldName[])[];
  /** What stands for a missing value. Without it, one is required. */
  readonly fallback?: { readonly value: unknown };
  readonly hint?: string;
  /** For numeric kinds: a plain whole number times this is the value. */
  readonly scale?: number;
  readonly time?: TimeSettings;
  /** A short cut for text without escapes. It gives what `convert` would, or undefined to leave the text to that. */
  readonly quick?: (bytes: Buffer, start: number, end: number) => unknown;
  /** Reads a JSON object as an array of these members' values, with null for each gap. `convert` gets other values. */
  readonly members?: readonly (readonly [name: string, field: Field<unknown>] | undefined)[];
  /** For a path: rewrites it once its query is cut off. It must be pure, as results are cached. `convert` does the same. */
  readonly rewrite?: (path: string) => string;
  /** Makes the record's value from this field's own and those of `parts`, which are left out of the record. */
  readonly join?: { readonly parts: readonly string[]; combine(...values: never[]): unknown };
  /** Why a record that lacks this required field is rejected, in place of the usual reason. */
  readonly absence?: string;
}

function checkName(name: FieldName): FieldName {
  if (typeof name === 'string' ? name !== '' : Number.isSafeInteger(name) && name >= 1) return name;
  throw new ConfigurationError(`from() takes names, dotted paths and column numbers from 1, but got ${show(name)}.`);
}

/** One field of a shape, whose values are of type `V`. Each method returns a new field. */
export class Field<V> {
  /** Carries the type; there is no such property. */
  declare readonly valueType?: { readonly value: V };
  /** @internal */
  readonly spec: FieldSpec;

  /** @internal */
  constructor(spec: FieldSpec) {
    this.spec = spec;
  }

  /** A missing or null value gives undefined, instead of rejecting the record. */
  optional(): Field<V | undefined> {
    return this.orElse(undefined);
  }

  /** A missing or null value gives `value`, instead of rejecting the record. */
  orElse<const D>(value: D): Field<V | D> {
    return new Field({ ...this.spec, fallback: { value } });
  }

  /**
   * Where the input has this field, likeliest first. Letter case, spaces, `_`, `-` and `@` do not count. An array holds
   * equally likely names: input that has two of them is ambiguous.
   */
  from(...names: readonly (FieldName | readonly FieldName[])[]): Field<V> {
    const groups = names.map((group) => [group].flat().map(checkName));
    if (groups.flat().length === 0) throw new ConfigurationError('from() needs at least one name.');
    return new Field({ ...this.spec, names: groups });
  }

  /** The advice that ends the error when the field is not found or is ambiguous, such as `'Name it with --time.'`. */
  hint(advice: string): Field<V> {
    return new Field({ ...this.spec, hint: advice });
  }
}

/** For our other packages, which cannot see the constructor: a spec is no part of the public API. */
export function createField<V>(spec: FieldSpec): Field<V> {
  return new Field(spec);
}
