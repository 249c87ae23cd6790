import { jobPath, node } from '../frame/paths.js';
import type { Suite } from '../frame/suite.js';

export default {
  description: 'Memory held for a key with one number, and for a session with a count',
  async prepare({ scaled }) {
    const keys = scaled(2_000_000);
    return {
      title: `Memory for each of ${keys.toLocaleString('en')} keys`,
      contenders: ['number', 'session'].map((name) => ({
        name,
        command: node('--expose-gc', jobPath('key-memory'), name, String(keys)),
      })),
      targets: [
        { contender: 'number', figure: 'bytesPerKey', atMost: 64 },
        { contender: 'session', figure: 'bytesPerKey', atMost: 160 },
      ],
    };
  },
} satisfies Suite;
