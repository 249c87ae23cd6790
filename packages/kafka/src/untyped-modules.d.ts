// The parts that we call of modules that ship no types. kafkajs is pinned, so its internals cannot move.

declare module 'kafkajs/src/network/connection.js' {
  export default class Connection {
    constructor(options: object);
    readonly requestQueue: {
      readonly pending: readonly unknown[];
      scheduleCheckPendingRequests(): void;
      fulfillRequest(response: { correlationId: number; payload: Buffer; size: number }): void;
    };
    connect(): Promise<unknown>;
    authenticate(): Promise<void>;
    setVersions(versions: object): void;
    setSupportAuthenticationProtocol(supported: boolean): void;
    send(exchange: object): Promise<unknown>;
  }
}

declare module 'kafkajs/src/protocol/requests/index.js' {
  interface Exchange {
    request: { apiKey: number; apiVersion: number; apiName: string; encode(): Promise<unknown> };
    response: { decode(payload: Buffer): Promise<unknown> };
  }
  const protocol: {
    requests: Record<string, { protocol(choice: { version: number }): (fields: object) => Exchange }>;
  };
  export default protocol;
}

declare module 'kafkajs/src/protocol/error.js' {
  const errors: {
    errorCodes: readonly { code: number; type: string; retriable: boolean; message: string }[];
  };
  export default errors;
}

declare module 'kafkajs/src/protocol/encoder.js' {
  export default class Encoder {
    constructor(initialLength?: number);
    writeInt8(value: number): this;
    writeInt16(value: number): this;
    writeInt64(value: number): this;
    writeUVarInt(value: number): this;
    writeUVarIntString(value: string): this;
    writeBuffer(value: Buffer): this;
    writeInt32(value: number): this;
    writeString(value: string | null): this;
    writeBytes(value: Buffer): this;
  }
}

declare module 'crc-32/crc32c.js' {
  const crc32c: { buf(bytes: Uint8Array): number };
  export default crc32c;
}

declare module 'snappyjs' {
  const snappy: { compress(bytes: Buffer): Buffer; uncompress(bytes: Buffer): Buffer };
  export default snappy;
}

declare module 'lz4js' {
  const lz4: { decompress(frame: Uint8Array): Uint8Array };
  export default lz4;
}
