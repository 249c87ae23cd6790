import { besideFlink } from '../everyday-comparison.js';
import { COURSE_JOBS } from '../jobs/everyday/course.js';

export default besideFlink(
  "Five jobs from a Flink course, with the user's own functions, beside Flink",
  Object.keys(COURSE_JOBS),
);
