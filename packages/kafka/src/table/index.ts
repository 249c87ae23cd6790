export { kafkaTableFactory, upsertKafkaTableFactory } from './factory.js';
