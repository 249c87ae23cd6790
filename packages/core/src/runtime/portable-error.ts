import { ConfigurationError, MillraceError, OperatorError, show } from '../base/errors.js';

const CLASSES = { OperatorError, ConfigurationError, MillraceError, TypeError, RangeError, SyntaxError, Error };
const MAX_CAUSES = 8;

/** What was thrown, as data that can leave its thread or process. */
export type PortableError =
  | { readonly value: unknown }
  | {
      readonly base: keyof typeof CLASSES;
      readonly name: string;
      readonly message: string;
      readonly stack: string | undefined;
      readonly properties: Readonly<Record<string, unknown>>;
      readonly cause: PortableError | undefined;
    };

function portable(value: unknown): unknown {
  try {
    return structuredClone(value);
  } catch {
    return show(value);
  }
}

export function packError(error: unknown, depth = 0): PortableError {
  if (!(error instanceof Error)) return { value: portable(error) };
  const bases = Object.keys(CLASSES) as (keyof typeof CLASSES)[];
  return {
    base: bases.find((base) => error instanceof CLASSES[base]) ?? 'Error',
    name: error.name,
    message: error.message,
    stack: error.stack,
    properties: Object.fromEntries(Object.entries(error).map(([key, value]) => [key, portable(value)])),
    cause: error.cause === undefined || depth === MAX_CAUSES ? undefined : packError(error.cause, depth + 1),
  };
}

/** An instance of the nearest class that both sides know, with the original's name, stack, properties and causes. */
export function unpackError(packed: PortableError): unknown {
  if ('value' in packed) return packed.value;
  const { base, name, message, stack, properties, cause } = packed;
  const error: Error = Reflect.construct(Error, [message, cause && { cause: unpackError(cause) }], CLASSES[base]);
  if (error.name !== name) error.name = name;
  return Object.assign(error, properties, { stack });
}
