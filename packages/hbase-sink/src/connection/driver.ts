import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type { Root } from 'protobufjs';
import type { Messages } from './messages.js';

/** The part of hbase-rpc-client's `Connection` that we call: its socket, its preamble and its framing. */
export interface DriverConnection {
  readonly socket: Socket;
  /** Emits `messages` with the header and the body of each reply. */
  readonly in: EventEmitter & { awaitBytes: number; buffer: Buffer; processData(data: Buffer): void };
  readonly out: { writeInt(value: number): void; write(bytes: Uint8Array): void };
  writeHead(): void;
}

export interface Driver {
  connect(host: string, port: number): DriverConnection;
  /** The server that the znode of the master, or of `hbase:meta`, names. */
  decodeZnode(data: Buffer): { hostName: string; port: number } | undefined;
  encode<N extends keyof Messages>(name: N, message: Messages[N]): Uint8Array;
  /** The same, after its length. */
  encodeDelimited<N extends keyof Messages>(name: N, message: Messages[N]): Uint8Array;
  decode<N extends keyof Messages>(name: N, bytes: Uint8Array): Messages[N];
}

/** The fields that we need of HBase 2, which is newer than the driver's definitions: message, name, number, type. */
const NEWER_FIELDS = [
  ['RequestHeader', 'timeout', 7, 'uint32'],
  ['MutationProto', 'nonce', 9, 'uint64'],
  ['MultiRequest', 'nonceGroup', 2, 'uint64'],
  ['RegionAction', 'condition', 4, 'Condition'],
  ['RegionActionResult', 'processed', 3, 'bool'],
  ['Scan', 'includeStartRow', 21, 'bool'],
  ['Scan', 'needCursorResult', 24, 'bool'],
  ['ScanRequest', 'clientHandlesPartials', 7, 'bool'],
  ['ScanRequest', 'clientHandlesHeartbeats', 8, 'bool'],
  ['Result', 'partial', 5, 'bool'],
  ['ScanResponse', 'cursor', 12, 'Cursor'],
  ['ScanResponse', 'moreResultsInRegion', 8, 'bool'],
] as const;

const require = createRequire(import.meta.url);

/** The driver's definitions, compiled by a current protobufjs, as its own is slow and corrupts text beyond U+FFFF. */
function loadDefinitions(): Root {
  const protobuf: typeof import('protobufjs') = require('protobufjs');
  const files = ['RPC', 'Client', 'Master'].map((name) => require.resolve(`hbase-rpc-client/proto/${name}.proto`));
  const root = protobuf.loadSync(files);
  root.add(new protobuf.Type('Cursor').add(new protobuf.Field('row', 1, 'bytes')));
  for (const [message, name, id, type] of NEWER_FIELDS) {
    root.lookupType(message).add(new protobuf.Field(name, id, type));
  }
  return root;
}

function load(): Driver {
  // This one goes first: it switches the driver's protobufjs to the camel-case names that its connection uses.
  const { decodeMeta } = require('hbase-rpc-client/lib/zk-protobuf.js');
  const Connection = require('hbase-rpc-client/lib/connection.js');
  const root = loadDefinitions();
  return {
    connect: (host, port) => new Connection({ host, port, tcpNoDelay: true, tcpKeepAlive: true }),
    decodeZnode: (data) => decodeMeta(data)?.server,
    encode: (name, message) => root.lookupType(name).encode(message).finish(),
    encodeDelimited: (name, message) => root.lookupType(name).encodeDelimited(message).finish(),
    decode: <N extends keyof Messages>(name: N, bytes: Uint8Array) =>
      root.lookupType(name).decode(bytes) as unknown as Messages[N],
  };
}

let loaded: Driver | undefined;

/** Loads the driver on the first call, which is when something connects. */
export function driver(): Driver {
  loaded ??= load();
  return loaded;
}
