export { protobufConfluentFormatFactory, protobufFormatFactory } from './factories.js';
