import { createInterface } from 'node:readline';
import { Script } from './script.js';

/** Text stands for its UTF-8 bytes. */
export type BytesLike = string | Uint8Array;

export const toBase64 = (bytes: BytesLike): string => Buffer.from(bytes).toString('base64');
export const fromBase64 = (text: string): Buffer => Buffer.from(text, 'base64');

interface Reply {
  id: number;
  result?: unknown;
  error?: string;
}

interface Session {
  script: Script;
  waiting: Map<number, (reply: Reply) => void>;
}

/** A Java client in one JVM, which starts at the first call and serves them all (see CommandLoop.java). */
export class JavaTool {
  #session?: Session;
  #nextId = 0;

  constructor(
    private readonly server: 'hbase' | 'kafka' | 'schema-registry',
    private readonly args: readonly string[],
  ) {}

  async call<T = void>(command: string, request: object = {}): Promise<T> {
    this.#session ??= this.#launch();
    const { script, waiting } = this.#session;
    const id = this.#nextId++;
    script.keepAlive(true);
    script.child.stdin.write(`${JSON.stringify({ ...request, id, command })}\n`);
    const reply = await new Promise<Reply>((resolve) => waiting.set(id, resolve));
    waiting.delete(id);
    if (waiting.size === 0 && this.#session?.script === script) script.keepAlive(false);
    if (reply.error !== undefined) throw new Error(`The ${this.server} client could not ${command}: ${reply.error}`);
    return (reply.result ?? undefined) as T;
  }

  /** Ends the JVM. A later call starts another. */
  async close(): Promise<void> {
    const session = this.#session;
    this.#session = undefined;
    // Any failure has been given to the calls that it affected.
    await session?.script.finish().catch(() => {});
  }

  #launch(): Session {
    const session: Session = { script: new Script(['client', this.server, ...this.args]), waiting: new Map() };
    createInterface({ input: session.script.child.stdout }).on('line', (line) => {
      // The JVM prints its own warnings on standard output.
      if (!line.startsWith('{')) return;
      const reply: Reply = JSON.parse(line);
      session.waiting.get(reply.id)?.(reply);
    });
    const abandon = (error: string) => {
      if (this.#session === session) this.#session = undefined;
      for (const [id, answer] of session.waiting) answer({ id, error });
    };
    session.script.ended.then(
      () => abandon('it was closed'),
      (error: Error) => abandon(error.message),
    );
    return session;
  }
}
