import { type Address, formatAddress, groupBy } from '@millrace/core/connector';
import type { RedisCommandsContainer, RedisRequest } from './commands-container.js';
import { isRetryable, refusal } from './errors.js';
import { ServerConnection } from './server-connection.js';
import type { Settings } from './settings.js';
import { SLOT_COUNT, slotOf } from './slots.js';

type SlotRange = [first: string, last: string, ...nodes: [host: string | null, port: string][]];

interface Route {
  readonly index: number;
  readonly node: Address;
  /** The node is still importing the slot, and serves it only after `ASKING`. */
  readonly asking: boolean;
}

const REDIRECT = /^(MOVED|ASK) (\d+) (.*):(\d+)$/;
const ASKING = { name: 'ASKING', args: [] };

/**
 * Sends each node one pipeline, and follows redirects. ioredis's `Cluster` is not used because it refuses a pipeline
 * that spans nodes, and resends commands whose connection closed, applied or not.
 */
export class ClusterConnection implements RedisCommandsContainer {
  readonly #servers = new Map<string, ServerConnection>();
  readonly #owners = new Array<Address | undefined>(SLOT_COUNT).fill(undefined);
  #closed = false;

  /** @param discovered The cluster's nodes as last seen. It outlives this object, in case the seeds are gone later. */
  constructor(
    private readonly seeds: readonly Address[],
    private readonly discovered: Map<string, Address>,
    private readonly settings: Settings,
  ) {}

  async open(): Promise<void> {
    const candidates = [...this.seeds, ...this.discovered.values()];
    const unique = new Map(candidates.map((node) => [formatAddress(node), node]));
    const [asked, ranges] = await Promise.any([...unique.values()].map((node) => this.#readSlots(node))).catch(
      ({ errors }: AggregateError) => Promise.reject(errors.find((error) => !isRetryable(error)) ?? errors[0]),
    );
    this.discovered.clear();
    for (const [first, last, ...nodes] of ranges) {
      const addresses = nodes.map(([host, port]) => this.#discover(host || asked.host, port));
      this.#owners.fill(addresses[0], Number(first), Number(last) + 1);
    }
  }

  async execute(requests: readonly RedisRequest[]): Promise<unknown[]> {
    const replies = new Array<unknown>(requests.length);
    let routes = requests.map(({ key }, index): Route => ({ index, node: this.#ownerOf(slotOf(key)), asking: false }));
    for (let hops = 0; routes.length > 0; hops++) {
      if (hops > this.settings.maxRedirections) {
        throw new Error(`A command was redirected more than ${this.settings.maxRedirections} times (maxRedirections).`);
      }
      const byNode = [...groupBy(routes, (route) => route.node).values()];
      // Let the healthy nodes answer before a failure is raised and their connections are dropped.
      const outcomes = await Promise.allSettled(byNode.map((group) => this.#sendToNode(group, requests, replies)));
      routes = outcomes.flatMap((outcome) => {
        if (outcome.status === 'rejected') throw outcome.reason;
        return outcome.value;
      });
    }
    return replies;
  }

  masters(): ServerConnection[] {
    return [...new Set(this.#owners)].flatMap((node) => (node ? [this.#server(node)] : []));
  }

  close(): void {
    this.#closed = true;
    for (const server of this.#servers.values()) server.close();
  }

  /** Fills in the replies, and returns the routes of the requests that the node sent elsewhere. */
  async #sendToNode(routes: readonly Route[], requests: readonly RedisRequest[], replies: unknown[]): Promise<Route[]> {
    const { node } = routes[0];
    const commands = routes.flatMap(({ index, asking }) => (asking ? [ASKING, requests[index]] : requests[index]));
    const answers = await this.#server(node).execute(commands);
    const redirected: Route[] = [];
    let position = 0;
    for (const { index, asking } of routes) {
      if (asking) position++;
      const answer = answers[position++];
      replies[index] = answer;
      const redirect = answer instanceof Error && REDIRECT.exec(answer.message);
      if (!redirect) continue;
      const [, kind, slot, host, port] = redirect;
      const target = this.#discover(host || node.host, port);
      if (kind === 'MOVED') this.#owners[Number(slot)] = target;
      redirected.push({ index, node: target, asking: kind === 'ASK' });
    }
    return redirected;
  }

  async #readSlots(node: Address): Promise<[Address, SlotRange[]]> {
    const [info, ranges] = await this.#server(node).send([
      { name: 'CLUSTER', args: ['INFO'] },
      { name: 'CLUSTER', args: ['SLOTS'] },
    ]);
    if (ranges instanceof Error) throw refusal('CLUSTER SLOTS', ranges);
    // A node that is cut off from the others has an old map.
    if (String(info).includes('cluster_state:fail')) throw new Error('CLUSTERDOWN The cluster is down');
    return [node, ranges as SlotRange[]];
  }

  /** One object for each address, so that addresses compare by identity. */
  #discover(host: string, port: string): Address {
    const fresh = { host, port: Number(port) };
    const name = formatAddress(fresh);
    const node = this.discovered.get(name) ?? fresh;
    this.discovered.set(name, node);
    return node;
  }

  #ownerOf(slot: number): Address {
    const owner = this.#owners[slot];
    if (!owner) throw new Error(`CLUSTERDOWN No node serves slot ${slot}`);
    return owner;
  }

  #server(node: Address): ServerConnection {
    if (this.#closed) throw new Error('The connection was closed.');
    const name = formatAddress(node);
    const server = this.#servers.get(name) ?? new ServerConnection(node, this.settings);
    this.#servers.set(name, server);
    return server;
  }
}
