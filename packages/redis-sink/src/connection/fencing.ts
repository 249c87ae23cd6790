// Keeps out the writes of a copy of the job that has lost its checkpoint folder, at no cost for each write.
//
// Each connection is named after its copy, and is used only if the copy still holds its lease once it has that name.
// A copy that takes the folder over closes the connections of the deposed ones before it writes. Redis runs nothing
// more from a closed connection, so not even a request that was already on its way can land.
import type { JobLease } from '@millrace/core';
import type { RedisCommandsContainer } from './commands-container.js';

export const connectionName = (holder: string): string => `millrace-${holder}`;

async function client(server: Pick<RedisCommandsContainer, 'execute'>, commands: string[][]): Promise<unknown[]> {
  return [...(await server.execute(commands.map((args) => ({ name: 'CLIENT', args, key: '' }))))];
}

/** Closes the connections of the deposed copies on every master. Returns Redis's refusal, if it will not. */
export async function closeDeposed(container: RedisCommandsContainer, lease: JobLease): Promise<Error | undefined> {
  const names = new Set(lease.deposed.map(connectionName));
  for (const server of container.masters?.() ?? [container]) {
    const [list] = await client(server, [['LIST', 'TYPE', 'normal']]);
    if (list instanceof Error) return list;
    const stale = [...String(list).matchAll(/^id=(\d+) .*? name=(\S+)/gm)].filter(([, , name]) => names.has(name));
    if (stale.length === 0) continue;
    const replies = await client(
      server,
      stale.map(([, id]) => ['KILL', 'ID', id]),
    );
    const refusal = replies.find((reply) => reply instanceof Error);
    if (refusal) return refusal;
  }
  return undefined;
}
