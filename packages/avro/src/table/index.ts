export { avroConfluentFormatFactory, avroFormatFactory, debeziumAvroConfluentFormatFactory } from './factories.js';
