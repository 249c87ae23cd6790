import { coreError, type MillraceError, show } from '../base/errors.js';

/** Values nested deeper are refused, well before the stack would overflow. Cycles end here too. */
export const MAX_DEPTH = 500;

/** Thrown from inside a value. It gathers the path while it unwinds, so a value that is accepted pays for none. */
export class Refusal {
  readonly #steps: { holder: object; step: string }[] = [];

  constructor(
    private readonly what: string,
    private readonly fix: string,
  ) {}

  static tooDeep(): Refusal {
    return new Refusal(`is nested more than ${MAX_DEPTH} levels deep`, 'Store it flat, for example as an array.');
  }

  /** Notes that `error`, if it is a refusal, came from `step` of `holder`. Returns it, to be thrown again. */
  static within(error: unknown, holder: object, step: string): unknown {
    if (error instanceof Refusal) error.#steps.unshift({ holder, step });
    return error;
  }

  toError(): MillraceError {
    const pathTo = new Map<object, string>();
    let path = 'value';
    for (const { holder, step } of this.#steps) {
      const earlier = pathTo.get(holder);
      if (earlier) {
        return notStorable(path, `refers back to ${earlier}`, 'Break the cycle, for example by keeping an id instead.');
      }
      pathTo.set(holder, path);
      path += step;
    }
    return notStorable(path, this.what, this.fix);
  }
}

export function propertyStep(key: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${show(key)}]`;
}

function notStorable(path: string, what: string, fix: string): MillraceError {
  const where = path.length > 200 ? `${path.slice(0, 200)}…` : path;
  return coreError('STATE_NOT_STORABLE', `Cannot store this: ${where} ${what}. ${fix}`);
}
