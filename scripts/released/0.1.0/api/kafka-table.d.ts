import type { TableFactory } from '@millrace/sql';

export const kafkaTableFactory: TableFactory;

export const upsertKafkaTableFactory: TableFactory;


