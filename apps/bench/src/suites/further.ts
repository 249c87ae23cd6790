import { besideFlink } from '../everyday-comparison.js';
import { FURTHER_JOBS } from '../jobs/everyday/further.js';

export default besideFlink(
  'A whole-window function, map state, tuple keys and allowed lateness, beside Flink',
  Object.keys(FURTHER_JOBS),
);
