import { sleep, systemClock } from '../base/clock.js';
import { ConfigurationError, coreError, type MillraceError } from '../base/errors.js';
import type { TaskContext } from '../base/task-context.js';
import { malformed } from '../formats/errors.js';
import type { EncoderContext, RecordDecoder } from '../formats/record-format.js';
import { type RegistrySettings, registrySettings, type SchemaRegistryOptions } from './options.js';
import { askRegistry, type RegistryAnswer } from './registry-requests.js';

/** A schema as a registry holds it. */
export interface RegisteredSchema {
  /** `AVRO`, `PROTOBUF` or `JSON`. */
  readonly type: string;
  readonly text: string;
  /** The schemas that it refers to, directly or not. Each comes after those that it needs. */
  readonly references: readonly { readonly name: string; readonly text: string }[];
}

/** How an encoder finds the id of its schema. */
export interface SubjectOptions {
  /** Default: the topic's name with `-value` or `-key`. */
  readonly subject?: string;
  /** Whether to register the schema if the subject lacks it. Default true. */
  readonly autoRegister?: boolean;
}

type Decode<T> = RecordDecoder<T>['decode'];

/** A zero and the schema's id. */
const HEADER_BYTES = 5;
const SCHEMA_NOT_FOUND = 40_403;
/** A follower of the registry may hear of a new schema later than its first message arrives. */
const DOUBT_MS = 1000;
/** How long an id stays known as unknown. */
const UNKNOWN_ID_MS = 30_000;
const MAX_CACHED_SCHEMAS = 1000;

/** A client of a registry that speaks Confluent's API, for formats whose messages begin with a schema's id. */
export class SchemaRegistry {
  readonly #settings: RegistrySettings;

  /** Checks the options, and connects to nothing. */
  constructor(options: string | SchemaRegistryOptions) {
    this.#settings = registrySettings(options);
  }

  /**
   * A decoder that fetches each message's schema once. `compile` gives the function that decodes what follows the
   * header. If it throws, or the id is unknown, that schema's messages are bad records. An outage never makes them so.
   */
  createDecoder<T>(compile: (schema: RegisteredSchema) => Decode<T>): RecordDecoder<T> {
    const known = new Map<number, { readonly decode: Decode<T>; readonly until: number }>();
    let task: TaskContext | undefined;
    const idOf = (bytes: Buffer, start: number, end: number): number | undefined =>
      end - start >= HEADER_BYTES && bytes[start] === 0 ? bytes.readInt32BE(start + 1) : undefined;
    const failing = (error: unknown) => () => {
      throw error;
    };

    const learn = async (id: number, context: TaskContext): Promise<void> => {
      const schema = await this.#fetch(id, context);
      if (known.size >= MAX_CACHED_SCHEMAS) known.delete(known.keys().next().value as number);
      try {
        if (!schema) throw malformed(`${this.#name} has no schema with the message's id, ${id}.`);
        known.set(id, { decode: compile(schema), until: Infinity });
      } catch (error) {
        known.set(id, { decode: failing(error), until: schema ? Infinity : systemClock.now() + UNKNOWN_ID_MS });
      }
    };

    return {
      open(context) {
        task = context;
      },
      prepare(bytes, start, end) {
        const id = idOf(bytes, start, end);
        const until = id === undefined ? Infinity : (known.get(id)?.until ?? 0);
        if (id === undefined || !task || until === Infinity || until > systemClock.now()) return undefined;
        return learn(id, task);
      },
      decode(bytes, start, end) {
        const id = idOf(bytes, start, end);
        if (id === undefined) {
          throw malformed(
            "The message does not begin with a zero and a schema's id. Was it written without a registry?",
          );
        }
        const schema = known.get(id);
        if (schema) return schema.decode(bytes, start + HEADER_BYTES, end);
        throw new ConfigurationError(
          'A format with a schema registry reads only from a source of messages, such as Kafka.',
        );
      },
    };
  }

  /** Registers or finds a schema, and returns the bytes with which its messages begin. */
  async headerFor(
    schema: Pick<RegisteredSchema, 'type' | 'text'>,
    { subject: given, autoRegister = true }: SubjectOptions,
    context: EncoderContext,
  ): Promise<Buffer> {
    const { topic, isKey } = context;
    if (given === undefined && topic === undefined) {
      throw new ConfigurationError('A format with a schema registry needs a subject, unless it writes to one topic.');
    }
    const subject = given ?? `${topic}-${isKey ? 'key' : 'value'}`;
    const path = `/subjects/${encodeURIComponent(subject)}${autoRegister ? '/versions' : ''}`;
    const request = { schema: schema.text, ...(schema.type !== 'AVRO' && { schemaType: schema.type }) };
    const answer = await askRegistry(this.#settings, context, path, request);
    if (answer.status !== 200 || !Number.isInteger(answer.body.id)) {
      throw this.#refusal(`${autoRegister ? 'register' : 'find'} the schema under the subject "${subject}"`, answer);
    }
    const header = Buffer.alloc(HEADER_BYTES);
    header.writeInt32BE(answer.body.id as number, 1);
    return header;
  }

  get #name(): string {
    return `The schema registry at ${this.#settings.endpoints[0].url}`;
  }

  /** Undefined only if the registry itself says that there is no such id, which a 404 of a wrong URL does not. */
  async #fetch(id: number, task: TaskContext): Promise<RegisteredSchema | undefined> {
    const ask = (): Promise<RegistryAnswer> => askRegistry(this.#settings, task, `/schemas/ids/${id}`);
    if (id < 0) return undefined;
    let answer = await ask();
    if (answer.body.error_code === SCHEMA_NOT_FOUND) answer = await sleep(systemClock, DOUBT_MS, task.signal).then(ask);
    if (answer.body.error_code === SCHEMA_NOT_FOUND) return undefined;
    const references = new Map<string, { name: string; text: string }>();
    const text = await this.#resolve(answer, `give the schema ${id}`, references, new Set(), task);
    return { type: String(answer.body.schemaType ?? 'AVRO'), text, references: [...references.values()] };
  }

  /** Returns the schema in an answer, having added all that it refers to to `found`. */
  async #resolve(
    answer: RegistryAnswer,
    action: string,
    found: Map<string, { name: string; text: string }>,
    seen: Set<string>,
    task: TaskContext,
  ): Promise<string> {
    const { schema, references } = answer.body;
    if (answer.status !== 200 || typeof schema !== 'string') throw this.#refusal(action, answer);
    for (const { name, subject, version } of Array.isArray(references) ? references : []) {
      const path = `/subjects/${encodeURIComponent(subject)}/versions/${encodeURIComponent(version)}`;
      if (seen.has(path)) continue;
      seen.add(path);
      // Messages outlive the soft deletion of a version that their schema refers to.
      const referred = await askRegistry(this.#settings, task, `${path}?deleted=true`);
      found.set(path, {
        name,
        text: await this.#resolve(referred, `give the schema of "${subject}"`, found, seen, task),
      });
    }
    return schema;
  }

  #refusal(action: string, { status, body }: RegistryAnswer): MillraceError {
    const advice =
      status === 401 || status === 403
        ? 'Check its username and password, or token.'
        : status === 409
          ? "The schema is incompatible with the subject's earlier ones."
          : body.error_code === undefined
            ? 'Check its url, with any path.'
            : '';
    const reason = `status ${status}${typeof body.message === 'string' ? `, ${body.message.slice(0, 1000)}` : ''}`;
    return coreError('SCHEMA_REGISTRY_REFUSED', `${this.#name} did not ${action} (${reason}). ${advice}`.trim());
  }
}
