import { messageOf } from '@millrace/core/connector';

/** A fault inside a record, with the fields that lead to it. */
export class FieldError extends Error {
  constructor(
    readonly path: string,
    readonly reason: string,
  ) {
    super(`in the field ${path}, ${reason}`);
  }
}

export function inField(name: string, error: unknown): FieldError {
  if (error instanceof FieldError) return new FieldError(`${name}.${error.path}`.slice(0, 200), error.reason);
  return new FieldError(name, messageOf(error).replace(/\.$/, ''));
}
