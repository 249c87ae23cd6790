import { mavenPeer } from '../frame/cache.js';
import { APPLICATION, node, peerPath } from '../frame/paths.js';
import type { Command, Contender, Suite } from '../frame/suite.js';
import { asPeerLines, CLICKS, clicksFile } from '../inputs/clicks.js';

/** The fastest settings found on two cores: G1, huge pages and parallelism 1 each slowed the plain job. */
async function flink(mainClass: string, file: string): Promise<Command> {
  return ['java', '-Xms6g', '-Xmx6g', '-XX:+UseParallelGC', '-cp', await mavenPeer('flink'), mainClass, '2', file];
}

function application(name: string, file: string, threads: number): Contender {
  const counting = ['--zone', '+08:00', '--where', 'action=CLICK', '--json'];
  return { name, command: node(APPLICATION, file, ...counting, '--parallelism', String(threads)), output: asPeerLines };
}

export default {
  description: 'Daily PV and exact UV from a file of JSON clicks, beside Flink and the floor',
  async prepare({ scaled }) {
    const [events, visitors] = [scaled(CLICKS.events), scaled(CLICKS.visitors)];
    const file = await clicksFile(events, visitors);
    return {
      title: `PV/UV: ${events.toLocaleString('en')} clicks by up to ${visitors.toLocaleString('en')} visitors`,
      contenders: [
        application('two-threads', file, 2),
        application('one-thread', file, 1),
        { name: 'flink-tuned', command: () => flink('peers.TunedPvUv', file) },
        { name: 'floor', command: node(peerPath('floor/floor.mjs'), file) },
        { name: 'flink-plain', command: () => flink('peers.PvUv', file), onRequest: true },
        {
          name: 'script',
          command: node('--max-old-space-size=8000', peerPath('script/script.mjs'), file),
          onRequest: true,
        },
      ],
      targets: [
        { contender: 'two-threads', figure: 'seconds', peer: 'flink-tuned', atMost: 1 / 7 },
        { contender: 'two-threads', figure: 'peakMB', peer: 'flink-tuned', atMost: 1 / 5 },
        { contender: 'one-thread', figure: 'seconds', peer: 'floor', atMost: 2 },
        { contender: 'two-threads', figure: 'seconds', peer: 'one-thread', atMost: 1 / 1.4 },
      ],
    };
  },
} satisfies Suite;
