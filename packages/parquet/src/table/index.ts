export { parquetFormatFactory } from './factory.js';
