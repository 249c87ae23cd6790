export { tinyRedisTableFactory } from './factory.js';
