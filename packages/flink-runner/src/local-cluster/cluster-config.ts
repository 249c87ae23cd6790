import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';

export const LOOPBACK = '127.0.0.1';

export type FlinkConfiguration = Readonly<Record<string, string | number | boolean>>;

/** Ports that were free a moment ago, and differ. */
async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, LOOPBACK));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** The configuration of a cluster that only this machine can reach, and that keeps all its files in `dir`. */
export async function clusterConfig(dir: string, slots: number): Promise<FlinkConfiguration> {
  const [rpcPort, restPort] = await freePorts(2);
  return {
    'jobmanager.rpc.address': LOOPBACK,
    'jobmanager.bind-host': LOOPBACK,
    'jobmanager.rpc.port': rpcPort,
    'rest.address': LOOPBACK,
    'rest.bind-address': LOOPBACK,
    'rest.port': restPort,
    'taskmanager.host': LOOPBACK,
    'taskmanager.bind-host': LOOPBACK,
    'taskmanager.numberOfTaskSlots': slots,
    'taskmanager.load-balance.mode': 'SLOTS',

    'io.tmp.dirs': join(dir, 'tmp'),
    'web.tmpdir': join(dir, 'tmp'),

    // Flink's start scripts would work these out.
    'taskmanager.cpu.cores': slots,
    'taskmanager.memory.task.heap.size': '896m',
    'taskmanager.memory.task.off-heap.size': '0m',
    'taskmanager.memory.framework.heap.size': '128m',
    'taskmanager.memory.framework.off-heap.size': '128m',
    'taskmanager.memory.network.min': '128m',
    'taskmanager.memory.network.max': '128m',
    'taskmanager.memory.managed.size': '64m',
    'taskmanager.memory.jvm-metaspace.size': '256m',
    'taskmanager.memory.jvm-overhead.min': '192m',
    'taskmanager.memory.jvm-overhead.max': '192m',

    // The defaults spare a large cluster. These make a small one quick to notice and to report.
    'heartbeat.interval': '1 s',
    'cluster.registration.error-delay': '500 ms',
    'cluster.registration.refused-registration-delay': '500 ms',
    'metrics.fetcher.update-interval': '1 s',
    'web.refresh-interval': '250 ms',
  };
}

export function toYaml(config: FlinkConfiguration): string {
  return Object.entries(config)
    .map(([key, value]) => `${key}: ${JSON.stringify(value)}\n`)
    .join('');
}
