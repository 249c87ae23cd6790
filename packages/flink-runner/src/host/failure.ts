// A failure crosses Flink as the text of a Java exception, which people read in its web page and the client parses.
import { MillraceError } from '@millrace/core';
import { messageOf } from '@millrace/core/internal';

const JAVA_CLASS = 'millrace.flink.NodeFailure: ';
const CAUSE = '\nCaused in JavaScript by: ';
const FRAMES = /\n {4}at .*$/s;
/** Java indents its frames with a tab. */
const JAVA_REST = /\n(\t(at |\.\.\. \d|Suppressed: )|Caused by: ).*$/s;
const MAX_CAUSES = 8;

const framesOf = (error: unknown): string => (error instanceof Error && FRAMES.exec(error.stack ?? '')?.[0]) || '';

/** Messages and stacks only. Other properties stay behind, as a driver may keep its password in them. */
export function describeFailure(error: unknown): string {
  let text = `[${error instanceof MillraceError ? error.code : 'JOB_FAILED'}] ${messageOf(error)}${framesOf(error)}`;
  let outer = error;
  for (let depth = 0; depth < MAX_CAUSES && outer instanceof Error && outer.cause !== undefined; depth++) {
    const { cause } = outer;
    text += `${CAUSE}${cause instanceof Error ? cause.name : 'Error'}: ${messageOf(cause)}${framesOf(cause)}`;
    outer = cause;
  }
  return text;
}

function withFrames<E extends Error>(error: E, text: string): E {
  error.stack = `${error.name}: ${error.message}${FRAMES.exec(text)?.[0] ?? ''}`;
  return error;
}

function readCause(text: string, options: ErrorOptions | undefined): Error {
  const [name, ...message] = text.replace(FRAMES, '').split(': ');
  return withFrames(Object.assign(new Error(message.join(': '), options), { name }), text);
}

/** The error in a Java stack trace, with its JavaScript stack and causes; undefined if the failure was Flink's own. */
export function readFailure(javaTrace: string): MillraceError | undefined {
  const start = javaTrace.lastIndexOf(`${JAVA_CLASS}[`);
  const ours = start < 0 ? null : /^\[(\w+)\] (.*)$/s.exec(javaTrace.slice(start + JAVA_CLASS.length));
  if (!ours) return undefined;
  const [own, ...causes] = ours[2].replace(JAVA_REST, '').trimEnd().split(CAUSE);
  const options = causes.reduceRight<ErrorOptions | undefined>(
    (inner, text) => ({ cause: readCause(text, inner) }),
    undefined,
  );
  return withFrames(new MillraceError(ours[1], own.replace(FRAMES, ''), options), own);
}
