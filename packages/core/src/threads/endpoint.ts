import type { MessagePort, TransferListItem } from 'node:worker_threads';
import { type Deferred, deferred } from '../base/deferred.js';
import { type PortableError, packError, unpackError } from '../runtime/portable-error.js';

type Methods<T> = { [Name in keyof T]: (...args: never[]) => unknown };

type Message =
  | { readonly id: number; readonly method: string; readonly args: unknown[] }
  | { readonly id: number; readonly result?: unknown; readonly error?: PortableError };

/** A value whose buffers are to be moved to the other thread, not copied. */
export class Moved<T> {
  constructor(
    readonly value: T,
    readonly buffers: readonly TransferListItem[],
  ) {}
}

type Unmoved<T> = T extends Moved<infer Value> ? Value : T;

/** One end of the calls between the main thread and a worker. Calls begin in the order in which they were made. */
export class Endpoint<Far extends Methods<Far>> {
  readonly #port: MessagePort;
  readonly #pending = new Map<number, Deferred<never>>();
  #lastId = 0;
  #end: { readonly reason: unknown } | undefined;

  constructor(port: MessagePort, near: object) {
    this.#port = port;
    port.on('message', (message: Message) => {
      if ('method' in message) void this.#answer(message.id, () => Reflect.get(near, message.method)(...message.args));
      else {
        const call = this.#pending.get(message.id);
        this.#pending.delete(message.id);
        if (message.error) call?.reject(unpackError(message.error));
        else call?.resolve(message.result as never);
      }
    });
  }

  /** A rejection that nobody awaits goes unreported. */
  call<Name extends keyof Far>(
    method: Name,
    args: Parameters<Far[Name]>,
    buffers: readonly TransferListItem[] = [],
  ): Promise<Unmoved<Awaited<ReturnType<Far[Name]>>>> {
    const call = deferred<never>();
    if (this.#end) call.reject(this.#end.reason);
    else {
      this.#pending.set(++this.#lastId, call);
      this.#port.postMessage({ id: this.#lastId, method, args }, buffers);
    }
    return call.promise;
  }

  /** The other side is gone, so calls reject, the pending ones too. */
  end(reason: unknown): void {
    this.#end ??= { reason };
    for (const call of this.#pending.values()) call.reject(this.#end.reason);
    this.#pending.clear();
  }

  async #answer(id: number, work: () => unknown): Promise<void> {
    try {
      const result = await work();
      if (result instanceof Moved) this.#port.postMessage({ id, result: result.value }, result.buffers);
      else this.#port.postMessage({ id, result });
    } catch (error) {
      this.#port.postMessage({ id, error: packError(error) });
    }
  }
}
