import { describeCapture } from './cases/all.js';

describeCapture('mysql-8.4');
