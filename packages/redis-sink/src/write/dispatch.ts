import { setTimeout as delay } from 'node:timers/promises';
import { MillraceError } from '@millrace/core';
import type { RedisCommandsContainer, RedisRequest } from '../connection/commands-container.js';
import { isTryAgain, refusal, throwUnlessRefusal } from '../connection/errors.js';
import type { Script } from './scripts.js';

/** A request, and what to do with its reply. */
export interface Call {
  readonly request: RedisRequest;
  readonly script?: Script;
  /** The same work key by key, for when Redis will not take it in one piece. */
  split?(): Call[];
  /** Without it, a refusal is thrown. */
  onRefusal?(reply: Error): void;
  onReply?(reply: unknown): void;
}

/** Most slots move within these pauses. For one that takes longer, the attempt fails and the sink backs off. */
const MIGRATION_PAUSES_MS = [5, 20, 50, 100, 200, 400];

const SCRIPT_RIGHTS = '. The user needs +@scripting, and the keys of the batch and of the option markerPrefix.';

export function scriptCall(
  script: Script,
  keys: readonly (string | Buffer)[],
  args: readonly (string | Buffer)[],
): Call {
  return {
    script,
    request: { name: 'EVALSHA', args: [script.sha, String(keys.length), ...keys, ...args], key: keys[0] },
  };
}

/** The calls to make in place of one that got an error. */
function recover(call: Call, reply: Error): Call[] {
  const { request, script } = call;
  if (script && request.name === 'EVALSHA' && reply.message.startsWith('NOSCRIPT')) {
    return [{ ...call, request: { ...request, name: 'EVAL', args: request.args.with(0, script.source) } }];
  }
  if (isTryAgain(reply)) return call.split?.() ?? [call];
  if (reply.message.startsWith('FENCED')) {
    throw new MillraceError('SINK_FENCED', 'A newer copy of this job has taken over writing to Redis. Stop this one.');
  }
  throwUnlessRefusal(reply);
  if (call.split) return call.split();
  if (!call.onRefusal) {
    const error = refusal(`${request.name} on "${request.key}"`, reply);
    if (reply.message.startsWith('NOPERM') && script) error.message += SCRIPT_RIGHTS;
    throw error;
  }
  call.onRefusal(reply);
  return [];
}

/** Makes calls that are independent of each other, until each is answered. Throws what concerns them all. */
export async function dispatch(container: RedisCommandsContainer, calls: readonly Call[]): Promise<void> {
  let pauses = 0;
  for (let pending = calls; pending.length > 0; ) {
    const replies = await container.execute(pending.map((call) => call.request));
    if (replies?.length !== pending.length) {
      throw new TypeError(
        `The Redis commands container gave ${replies?.length} replies to ${pending.length} requests.`,
      );
    }
    pending = pending.flatMap((call, index) => {
      const reply = replies[index];
      if (reply instanceof Error) return recover(call, reply);
      call.onReply?.(reply);
      return [];
    });
    const migrating = replies.find(isTryAgain);
    if (!migrating) continue;
    if (pauses === MIGRATION_PAUSES_MS.length) throw migrating;
    await delay(MIGRATION_PAUSES_MS[pauses++]);
  }
}

/** The reply to one request. */
export async function ask(container: RedisCommandsContainer, request: RedisRequest): Promise<unknown> {
  let answer: unknown;
  const onReply = (reply: unknown): void => {
    answer = reply;
  };
  await dispatch(container, [{ request, onReply }]);
  return answer;
}
