export { type Endpoint, SERVER_NAMES, type ServerName } from './address.js';
export { type FaultProxy, startProxy } from './fault-proxy.js';
export type {
  HBaseServer,
  KafkaClusterServer,
  KafkaServer,
  RedisServer,
  SchemaRegistryServer,
  SentinelRedisServer,
  Server,
  Servers,
  SingleRedisServer,
  SqlServer,
  TlsEndpoint,
} from './handles.js';
export type { HBaseCell, HBaseFamily, HBaseJavaClient, HBaseRegion } from './hbase-client.js';
export type {
  KafkaJavaClient,
  KafkaPlace,
  KafkaProduceOptions,
  KafkaRecordRead,
  KafkaRecordToSend,
} from './kafka-client.js';
export { holdSharedServers } from './lease.js';
export type { AvroJavaClient, RegistryClient, RegistrySchema } from './registry-clients.js';
export { serversHome } from './script.js';
export type { SqlRow } from './sql-shell.js';
export { fetchServer, type PrivateServer, startServer } from './start-server.js';
export { uniqueName } from './unique-name.js';
