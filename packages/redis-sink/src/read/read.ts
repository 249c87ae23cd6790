import { show } from '@millrace/core/connector';
import type { RedisCommandsContainer } from '../connection/commands-container.js';
import { refusal } from '../connection/errors.js';
import { type RedisAnswer, type RedisQuery, toAnswer, toRequest } from './redis-query.js';

/** Answers the queries in one round trip to each server. If Redis refuses one, all fail: an error is never a miss. */
export async function read<Q extends RedisQuery>(
  container: RedisCommandsContainer,
  queries: readonly Q[],
): Promise<(RedisAnswer<Q> | undefined)[]> {
  const requests = queries.map(toRequest);
  const replies = await container.execute(requests);
  return requests.map(({ name, key }, index) => {
    const reply = replies[index];
    if (reply instanceof Error) throw refusal(`${name} on ${show(key)}`, reply);
    return toAnswer(queries[index], reply) as RedisAnswer<Q> | undefined;
  });
}
