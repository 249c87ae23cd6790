import { MillraceError, OperatorError } from '@millrace/core';
import { expect, it } from 'vitest';
import { describeFailure, readFailure } from '../../src/host/failure.js';

const inJavaTrace = (text) =>
  'org.apache.flink.runtime.JobException: Recovery is suppressed\n\tat a.B.c(B.java:1)\n' +
  `Caused by: millrace.flink.NodeFailure: ${text}\n\tSuppressed: java.io.IOException\n\t\tat a.B.d(B.java:2)\n`;

it('carries code, message, stacks and causes through a Java stack trace', () => {
  const inner = new RangeError('limit: 3\nsecond line');
  const error = new OperatorError('check', new MillraceError('SINK_GAVE_UP', 'No luck.', { cause: inner }));

  const read = readFailure(inJavaTrace(describeFailure(error)));

  expect(read).toMatchObject({ code: 'SINK_GAVE_UP', message: error.message });
  expect(read.stack).toBe(error.stack.replace('OperatorError', 'MillraceError'));
  expect(read.cause.cause).toMatchObject({ name: 'RangeError', message: inner.message, stack: inner.stack });
});

it("leaves an error's other properties out, and stops at causes that go in a circle", () => {
  const error = Object.assign(new Error('refused'), { command: { args: ['hunter2'] } });
  error.cause = error;
  expect(describeFailure(error)).not.toContain('hunter2');
});

it('describes what is not an error, and does not claim failures of Flink', () => {
  expect(readFailure(inJavaTrace(describeFailure({ a: 1 })))).toMatchObject({
    code: 'JOB_FAILED',
    message: '{ a: 1 }',
  });
  expect(readFailure('java.lang.OutOfMemoryError: Java heap space')).toBeUndefined();
});
