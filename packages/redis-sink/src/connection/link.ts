import { ConfigurationError, type JobLease } from '@millrace/core';
import type { RedisCommandsContainer } from './commands-container.js';
import type { Connector } from './connector.js';

/** The present connection of a sink or a look-up. Each `open` makes a new one, which asks afresh who the masters are. */
export class Link {
  #container?: RedisCommandsContainer;

  constructor(private readonly connector: Connector) {}

  get isOpen(): boolean {
    return this.#container !== undefined;
  }

  get container(): RedisCommandsContainer {
    if (!this.#container) throw new Error('The connection was closed.');
    return this.#container;
  }

  async open(lease?: JobLease): Promise<void> {
    this.#container = this.connector.create(lease);
    try {
      await this.#container.open?.();
    } catch (error) {
      // Core names the store in every other error.
      if (!(error instanceof ConfigurationError)) throw error;
      throw new ConfigurationError(`Cannot connect to ${this.connector.store}: ${error.message}`);
    }
  }

  async close(): Promise<void> {
    const container = this.#container;
    this.#container = undefined;
    await container?.close?.();
  }
}
