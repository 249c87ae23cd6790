import { jobPath, node } from '../frame/paths.js';
import type { Suite } from '../frame/suite.js';
import { shopEventsFile } from '../inputs/shop-events.js';
import { COURSE_JOBS } from '../jobs/everyday/course.js';

export default {
  description: 'The everyday jobs on two threads, against one',
  async prepare({ scaled }) {
    const events = scaled(20_000_000);
    const file = await shopEventsFile(events);
    return Object.keys(COURSE_JOBS).map((job) => ({
      title: `${job}: ${events.toLocaleString('en')} events`,
      contenders: [
        { name: 'one-thread', command: node(jobPath('everyday'), job, file, '1') },
        { name: 'two-threads', command: node(jobPath('everyday'), job, file, '2') },
      ],
      targets: [{ contender: 'two-threads', figure: 'seconds', peer: 'one-thread', atMost: 1 / 1.4 }],
    }));
  },
} satisfies Suite;
