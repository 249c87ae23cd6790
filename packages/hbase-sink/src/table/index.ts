export { hbaseTableFactory } from './factory.js';
