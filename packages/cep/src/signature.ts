// Checkpoints keep the texts that this file makes, so they must never be reworded.

import type { PatternSpec, Signature, Step } from '@millrace/core/internal';

function stepText(step: Step<unknown>): string {
  const { link, optional, repetition, until, gapMs } = step;
  const parts = [
    link,
    'steps' in step ? `(${step.steps.map(stepText).join(', ')})` : JSON.stringify(step.name),
    repetition && `${repetition.min} to ${repetition.max} times ${repetition.contiguity}`,
    repetition?.greedy && 'greedy',
    repetition?.gapMs !== undefined && `each within ${repetition.gapMs} ms`,
    optional && 'optional',
    until && 'until',
    gapMs !== undefined && `within ${gapMs} ms`,
  ];
  return parts.filter(Boolean).join(' ');
}

/** A partial match is a place in the pattern's automaton, and means nothing in that of another pattern. */
export function signatureOf({ steps, skip, windowMs }: PatternSpec<unknown>, isProcessingTime: boolean): Signature {
  return {
    kind: 'pattern',
    fixed: {
      steps: steps.map(stepText).join(', '),
      within: windowMs === undefined ? 'none' : `${windowMs} ms`,
      'skip strategy': 'name' in skip ? `${skip.kind} ${JSON.stringify(skip.name)}` : skip.kind,
      time: isProcessingTime ? 'processing time' : 'event time',
    },
  };
}
