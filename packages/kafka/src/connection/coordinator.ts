import type { Address } from '@millrace/core/connector';
import type { Cluster } from './cluster.js';
import { type Exchange, exchange } from './protocol.js';
import { throwIfRefused } from './refusal.js';

const KEY_TYPES = { group: 0, transaction: 1 } as const;

/** The broker that manages one consumer group or one transactional id. It is looked up again after any failure. */
export class Coordinator {
  #address: Address | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly kind: keyof typeof KEY_TYPES,
    private readonly key: string,
  ) {}

  /** `read` should throw for the error codes that it does not expect, which may mean that the coordinator has moved. */
  async ask<Answer, Result>(request: Exchange<Answer>, read: (answer: Answer) => Result): Promise<Result> {
    try {
      this.#address ??= await this.#find();
      return read(await this.cluster.connectionTo(this.#address).send(request));
    } catch (error) {
      this.#address = undefined;
      throw error;
    }
  }

  async #find(): Promise<Address> {
    const broker = await this.cluster.anyBroker();
    const fields = { groupId: this.key, coordinatorType: KEY_TYPES[this.kind] };
    const { errorCode, coordinator } = await broker.send(
      exchange<{ errorCode: number; coordinator: Address }>('GroupCoordinator', fields),
    );
    throwIfRefused(errorCode, `find the coordinator of ${this.kind} "${this.key}"`);
    return coordinator;
  }
}
