import { describeCapture } from './cases/all.js';

describeCapture('mariadb');
