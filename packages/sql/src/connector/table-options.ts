import { KEY_GROUPS } from '@millrace/core/internal';
import { hideSecrets, isSecretKey, type Position } from '../syntax/source-text.js';
import { didYouMean, invalid, unsupported } from '../syntax/sql-error.js';

/** A name that ends in `*` stands for all options that begin so, such as `properties.*`. */
export interface DeclaredOptions {
  readonly requiredOptions?: readonly string[];
  readonly optionalOptions?: readonly string[];
  /** Options of Flink's that change nothing here, such as the size of a pool. They are accepted. */
  readonly ignoredOptions?: readonly string[];
  /** Options of Flink's that cannot be honoured. They are refused as unsupported, and not as typing mistakes. */
  readonly unsupportedOptions?: readonly string[];
  /** Other names of options, each with the name under which it is read. */
  readonly optionAliases?: Readonly<Record<string, string>>;
}

/** The options of a table. A getter gives undefined for one that is not set, and throws for a value that is wrong. */
export interface TableOptions {
  get(key: string): string | undefined;
  require(key: string): string;
  boolean(key: string): boolean | undefined;
  integer(key: string, min?: number): number | undefined;
  /** Milliseconds, from Flink's `500`, `10 s`, `5min`, `1 h` or `7 d`. */
  duration(key: string): number | undefined;
  /** Bytes, from Flink's `512`, `64kb` or `2 mb`. */
  size(key: string): number | undefined;
  /** Letter case does not count. */
  choice<C extends string>(key: string, choices: readonly C[]): C | undefined;
  /** The options that begin with `prefix`, without it. */
  withPrefix(prefix: string): Record<string, string>;
  /** An error to throw, which points at the option. */
  error(key: string, reason: string): Error;
}

export interface OptionValue {
  readonly value: string;
  readonly at?: Position;
}

type Units = readonly (readonly [RegExp, number])[];

const TIME_UNITS: Units = [
  [/^(?:ms|millis?|milliseconds?)?$/, 1],
  [/^(?:s|secs?|seconds?)$/, 1000],
  [/^(?:m|mins?|minutes?)$/, 60_000],
  [/^(?:h|hours?)$/, 3_600_000],
  [/^(?:d|days?)$/, 86_400_000],
];

const SIZE_UNITS: Units = [
  [/^(?:b|bytes)?$/, 1],
  [/^(?:kb?|kibibytes)$/, 2 ** 10],
  [/^(?:mb?|mebibytes)$/, 2 ** 20],
  [/^(?:gb?|gibibytes)$/, 2 ** 30],
];

function quantity(text: string, units: Units): number | undefined {
  const match = /^(\d{1,15})\s*([a-z]*)$/.exec(text);
  const unit = match && units.find(([names]) => names.test(match[2]));
  return unit ? Number(match[1]) * unit[1] : undefined;
}

/** The value as a listing or a message may show it. */
export function shownValue(key: string, value: string): string {
  return isSecretKey(key) ? '******' : hideSecrets(value);
}

export class OptionReader implements TableOptions {
  readonly #values: ReadonlyMap<string, OptionValue>;
  readonly #at: Position | undefined;
  readonly #prefix: string;

  /** `at` is where to point for an option that is missing. Every key is read with `prefix` before it. */
  constructor(values: ReadonlyMap<string, OptionValue>, at?: Position, prefix = '') {
    this.#values = values;
    this.#at = at;
    this.#prefix = prefix;
  }

  get(key: string): string | undefined {
    return this.#values.get(this.#prefix + key)?.value;
  }

  require(key: string): string {
    const value = this.get(key);
    if (value === undefined) throw invalid(`The option '${this.#prefix}${key}' is required.`, this.#at);
    return value;
  }

  boolean(key: string): boolean | undefined {
    const word = this.choice(key, ['true', 'false']);
    return word && word === 'true';
  }

  integer(key: string, min = 0): number | undefined {
    const parse = (text: string): number | undefined =>
      /^[+-]?\d{1,15}$/.test(text) && +text >= min ? +text : undefined;
    return this.#read(key, `a whole number from ${min}`, parse);
  }

  duration(key: string): number | undefined {
    return this.#read(key, "a duration, such as '10 s'", (text) => quantity(text, TIME_UNITS));
  }

  size(key: string): number | undefined {
    return this.#read(key, "a size, such as '2 mb'", (text) => quantity(text, SIZE_UNITS));
  }

  choice<C extends string>(key: string, choices: readonly C[]): C | undefined {
    const expected = `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`;
    return this.#read(key, expected, (text) => choices.find((choice) => choice.toLowerCase() === text));
  }

  withPrefix(prefix: string): Record<string, string> {
    const whole = this.#prefix + prefix;
    const matching = [...this.#values].filter(([key]) => key.startsWith(whole));
    return Object.fromEntries(matching.map(([key, { value }]) => [key.slice(whole.length), value]));
  }

  error(key: string, reason: string): Error {
    return invalid(reason, this.placeOf(key));
  }

  /** Where the option is written, or else its table. */
  placeOf(key: string): Position | undefined {
    return this.#values.get(this.#prefix + key)?.at ?? this.#at;
  }

  /** Refuses an option that is not declared, and then one that is missing. */
  check(owner: string, options: DeclaredOptions): void {
    const { requiredOptions = [], optionalOptions = [], ignoredOptions = [], unsupportedOptions = [] } = options;
    const declared = [...requiredOptions, ...optionalOptions];
    for (const key of Object.keys(this.withPrefix(''))) {
      const isKey = (name: string): boolean => (name.endsWith('*') ? key.startsWith(name.slice(0, -1)) : key === name);
      if (declared.some(isKey) || ignoredOptions.some(isKey)) continue;
      if (unsupportedOptions.some(isKey)) {
        throw unsupported(`The option '${this.#prefix}${key}'`, this.placeOf(key));
      }
      const names = declared.map((name) => `'${this.#prefix}${name}'`);
      const advice = didYouMean(`'${this.#prefix}${key}'`, names) || ` It takes ${names.join(', ') || 'none'}.`;
      throw this.error(key, `${owner} has no option '${this.#prefix}${key}'.${advice}`);
    }
    for (const key of requiredOptions) {
      if (this.get(key) === undefined) throw this.error(key, `${owner} needs the option '${this.#prefix}${key}'.`);
    }
  }

  #read<V>(key: string, expected: string, parse: (text: string) => V | undefined): V | undefined {
    const text = this.get(key);
    if (text === undefined) return undefined;
    const value = parse(text.trim().toLowerCase());
    if (value !== undefined) return value;
    throw this.error(key, `The option '${this.#prefix}${key}' must be ${expected}, but is '${shownValue(key, text)}'.`);
  }
}

/** `values`, with each alias under the name that it stands for, unless that is given too. */
export function withoutAliases(
  values: ReadonlyMap<string, OptionValue>,
  { optionAliases = {} }: DeclaredOptions,
): Map<string, OptionValue> {
  const renamed = new Map(values);
  for (const [alias, key] of Object.entries(optionAliases)) {
    const value = values.get(alias);
    renamed.delete(alias);
    if (value && !values.has(key)) renamed.set(key, value);
  }
  return renamed;
}

export function parallelismIn(options: TableOptions, key: string): number | undefined {
  const parallelism = options.integer(key, 1);
  if ((parallelism ?? 1) > KEY_GROUPS) throw options.error(key, `'${key}' can be ${KEY_GROUPS} at most.`);
  return parallelism;
}
