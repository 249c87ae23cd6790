import { generatedInput, mavenPeer } from '../frame/cache.js';
import { jobPath, node, peerPath } from '../frame/paths.js';
import type { Comparison, Contender, Suite } from '../frame/suite.js';

const EVENTS = 3_000_000;
const JVM = ['-XX:+UseParallelGC', '-Xms4g', '-Xmx4g'];

export default {
  description: "The login-failure and order time-out patterns, beside Flink's CEP library",
  async prepare({ scaled }) {
    const events = scaled(EVENTS);
    const comparisons: Comparison[] = [];
    for (const job of ['login-failure', 'order-timeout']) {
      const file = await generatedInput(`${job}.csv`, peerPath('patterns/events.mjs'), [job, events]);
      const flink = (name: string, parallelism: number): Contender => ({
        name,
        command: async () => [
          'java',
          ...JVM,
          '-cp',
          await mavenPeer('flink-cep'),
          'peers.Patterns',
          job,
          file,
          `${parallelism}`,
        ],
      });
      const peers = [flink('flink-cep', 1), flink('flink-cep-2', 2)];
      comparisons.push({
        title: `Pattern ${job}: ${events.toLocaleString('en')} events`,
        contenders: [{ name: 'millrace', command: node(jobPath('patterns'), job, file) }, ...peers],
        targets: peers.map(({ name }) => ({ contender: 'millrace', figure: 'jobSeconds', peer: name, atMost: 1 / 3 })),
      });
    }
    return comparisons;
  },
} satisfies Suite;
