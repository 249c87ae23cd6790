import { beforeAll } from 'vitest';

/** For files in which most cases end in an error, as collecting its stack takes longer than the parsing. */
export function withoutStacks() {
  beforeAll(() => {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    return () => {
      Error.stackTraceLimit = stackTraceLimit;
    };
  });
}
