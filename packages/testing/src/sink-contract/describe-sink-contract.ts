import { checkChoice, checkOptionNames } from '@millrace/core/internal';
import { describe } from 'vitest';
import { basicCases } from './basic-cases.js';
import { batchingCases } from './batching-cases.js';
import type { SinkContract } from './contract.js';
import { exactlyOnceCases } from './exactly-once-cases.js';
import { faultCases } from './fault-cases.js';
import { takeoverCases } from './takeover-cases.js';

const OPTIONAL_PARTS = [
  ['startProxy', 'network faults'],
  ['refusedRecord', 'refusals'],
] as const;

/** Declares the vitest tests that every sink should pass. The suite's title names what the contract leaves untested. */
export function describeSinkContract(name: string, contract: SinkContract): void {
  checkOptionNames('describeSinkContract', contract, [
    'guarantee',
    'batching',
    'createSink',
    'readBack',
    'prepare',
    'cleanUp',
    'startProxy',
    'refusedRecord',
  ]);
  checkChoice('describeSinkContract: guarantee', contract.guarantee, ['idempotent', 'at-least-once', 'exactly-once']);
  const untested = OPTIONAL_PARTS.filter(([option]) => !contract[option]).map(([, part]) => part);
  const caveat = untested.length > 0 ? `, without ${untested.join(' or ')}` : '';

  describe(`sink contract: ${name} (${contract.guarantee}${caveat})`, { timeout: 60_000 }, () => {
    basicCases(contract);
    if (contract.batching) batchingCases(contract);
    if (contract.batching) takeoverCases(contract);
    if (contract.startProxy) faultCases(contract);
    if (contract.guarantee === 'exactly-once') exactlyOnceCases(contract);
  });
}
