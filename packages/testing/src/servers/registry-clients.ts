import { fromBase64, type JavaTool, toBase64 } from './java-tool.js';

/** A schema as a registry takes and gives it. Without `schemaType` it is Avro. */
export interface RegistrySchema {
  schema: string;
  schemaType?: string;
}

/** Plain calls of a registry's Confluent-compatible API. */
export class RegistryClient {
  constructor(private readonly url: string) {}

  /** Resolves with the schema's id. */
  async register(subject: string, schema: RegistrySchema): Promise<number> {
    return (await this.#call<{ id: number }>('POST', `/subjects/${encodeURIComponent(subject)}/versions`, schema)).id;
  }

  schema(id: number): Promise<RegistrySchema> {
    return this.#call('GET', `/schemas/ids/${id}`);
  }

  subjects(): Promise<string[]> {
    return this.#call('GET', '/subjects');
  }

  /** The subject must exist. Until this is called, it takes any schema. */
  async setCompatibility(subject: string, compatibility: 'BACKWARD' | 'FORWARD' | 'FULL' | 'NONE'): Promise<void> {
    await this.#call('PUT', `/config/${encodeURIComponent(subject)}`, { compatibility });
  }

  async #call<T>(method: string, path: string, body?: object): Promise<T> {
    const headers = { 'content-type': 'application/vnd.schemaregistry.v1+json' };
    const response = await fetch(this.url + path, { method, headers, body: body && JSON.stringify(body) });
    if (response.ok) return (await response.json()) as T;
    throw new Error(`The registry answered ${method} ${path} with ${response.status}: ${await response.text()}`);
  }
}

/** Java's Avro library (AvroTool.java). A schema is an object, and a value is text in Avro's JSON encoding. */
export class AvroJavaClient {
  constructor(private readonly tool: JavaTool) {}

  async encode(schema: object, json: string): Promise<Buffer> {
    return fromBase64(await this.tool.call<string>('encode', { schema, json }));
  }

  decode(schema: object, bytes: Uint8Array): Promise<string> {
    return this.tool.call('decode', { schema, bytes: toBase64(bytes) });
  }

  /** Writes a container file. */
  writeFile(path: string, schema: object, records: readonly string[], codec = 'null'): Promise<void> {
    return this.tool.call('writeFile', { path, schema, records, codec });
  }

  readFile(path: string): Promise<string[]> {
    return this.tool.call('readFile', { path });
  }
}
