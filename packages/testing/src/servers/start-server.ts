import { join } from 'node:path';
import {
  type AnyServerName,
  type Endpoint,
  PRIVATE_ONLY_NAMES,
  parseAddress,
  SERVER_NAMES,
  type ServerName,
  urlVariable,
} from './address.js';
import { FEATURES, type KafkaClusterServer, type RedisServer, type Running, type Servers } from './handles.js';
import { takeLease } from './lease.js';
import { runScript, serversHome } from './script.js';

/** What only the owner of a private server may do to it. Ports and data stay the same throughout. */
export interface ServerControls {
  /** Ends it with SIGTERM. */
  stop(): Promise<void>;
  /** Ends it with SIGKILL, as a crash would. */
  kill(): Promise<void>;
  /** Starts whatever is not running, and resolves once it all answers. */
  start(): Promise<void>;
  /** `kill`, then `start`. */
  restart(): Promise<void>;
}

export interface NodeControls {
  /** Ends one process with SIGKILL: a Redis master, replica or sentinel, or a Kafka broker. */
  killNode(node: Endpoint): Promise<void>;
  startNode(node: Endpoint): Promise<void>;
}

export type PrivateServer<Name extends ServerName> = Servers[Name] &
  ServerControls &
  (Name extends 'redis-sentinel' | 'redis-cluster' ? NodeControls : unknown);

/** Starts Redis 6.2, or twemproxy in front of two Redis servers. These are always private. */
export function startServer(
  name: 'redis-6.2' | 'twemproxy',
  options: { private: true },
): Promise<Omit<RedisServer, 'name'> & ServerControls>;
/** Starts three Kafka brokers and their controller. Such a cluster is always private. */
export function startServer(
  name: 'kafka-cluster',
  options: { private: true },
): Promise<KafkaClusterServer & ServerControls & NodeControls>;
/**
 * Gives a real server, downloading and starting it if need be.
 *
 * By default it is the shared one, which other tests use at the same time: keep to keys, tables and topics of your
 * own. A private one has its own ports and data, and is wiped at `close` or when this process ends, however it ends.
 */
export function startServer<Name extends ServerName>(
  name: Name,
  options: { private: true },
): Promise<PrivateServer<Name>>;
export function startServer<Name extends ServerName>(
  name: Name,
  options?: { private?: boolean },
): Promise<Servers[Name]>;
export async function startServer(name: AnyServerName, options: { private?: boolean } = {}): Promise<unknown> {
  const names: readonly string[] = options.private ? [...SERVER_NAMES, ...PRIVATE_ONLY_NAMES] : SERVER_NAMES;
  if (!names.includes(name)) {
    const others = options.private ? '' : ` With { private: true }, also: ${PRIVATE_ONLY_NAMES.join(', ')}.`;
    throw new Error(`There is no test server "${name}". Choose one of: ${names.join(', ')}.${others}`);
  }
  const given = options.private ? undefined : process.env[urlVariable(name)];
  if (given) return createHandle({ name, address: parseAddress(name, given), tools: [] });

  await fetchServer(name);
  const lease = await (options.private ? takeLease('claim', name) : takeLease('hold'));
  const script = (command: string, ...args: string[]) =>
    runScript([command, name, ...args], { env: { MILLRACE_SERVERS_PORT: String(lease.base) } });
  try {
    const url = (await script('start', options.private ? 'private' : 'shared')).toString().trim();
    const folder = join(serversHome(), 'run', String(lease.base), name);
    const running: Running = { name, address: parseAddress(name, url), folder, tools: [] };
    const handle = createHandle(running, lease.release);
    return options.private ? withControls(handle, running, script) : handle;
  } catch (error) {
    await lease.release();
    throw error;
  }
}

/** Downloads a server, unless it is in the cache. `startServer` does this too, but a first download takes a while. */
export async function fetchServer(name: AnyServerName): Promise<void> {
  if (process.platform !== 'linux') {
    throw new Error(
      `${name} can be started only on Linux. Install and start it yourself, and put its address in ${urlVariable(name)}.`,
    );
  }
  await runScript(['fetch', name]);
}

function createHandle(running: Running, release?: () => Promise<void>) {
  const close = async () => {
    await closeTools(running);
    await release?.();
  };
  return { name: running.name, ...running.address, ...FEATURES[running.name](running), close };
}

async function closeTools({ tools }: Running): Promise<void> {
  await Promise.all(tools.map((tool) => tool.close()));
}

function withControls(
  handle: { close(): Promise<void> },
  running: Running,
  script: (command: string, ...args: string[]) => Promise<unknown>,
): ServerControls & NodeControls & { close(): Promise<void> } {
  let closed = false;
  const run = async (command: string, ...args: string[]) => {
    // Its ports may have gone to another owner by now.
    if (closed) throw new Error(`This private ${running.name} has been closed.`);
    await script(command, ...args);
  };
  const start = () => run('start', 'private');
  return {
    ...handle,
    start,
    stop: () => run('stop'),
    kill: () => run('kill'),
    restart: () => run('kill').then(start),
    killNode: ({ port }) => run('kill-node', String(port)),
    startNode: ({ port }) => run('start-node', String(port)),
    close: () => {
      closed = true;
      return handle.close();
    },
  };
}
