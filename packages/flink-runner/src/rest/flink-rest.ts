import { MillraceError } from '@millrace/core';
import { messageOf } from '@millrace/core/internal';
import { FLINK_ERROR_CODES, flinkError } from '../error-codes.js';
import { parseClusterAddress } from './cluster-address.js';
import { summariseTrace, unclaimedStateIn } from './java-trace.js';

const TIMEOUT_MS = 30_000;
/** Uploading a jar and running its main class may take long. */
const JAR_TIMEOUT_MS = 300_000;

/** The cluster answered, and said no. */
export class FlinkRefusal extends MillraceError {
  readonly status: number;
  /** All that Flink said, with its Java stacks. */
  readonly trace: string;

  constructor(message: string, status: number, trace: string) {
    super('FLINK_REFUSED', message, FLINK_ERROR_CODES.FLINK_REFUSED);
    this.status = status;
    this.trace = trace;
  }
}

/** JSON over HTTP with a job manager. */
export class FlinkRest {
  /** Without credentials. */
  readonly url: string;
  readonly #headers: Readonly<Record<string, string>>;

  constructor(address: string) {
    ({ url: this.url, headers: this.#headers } = parseClusterAddress(address));
  }

  get<Reply>(path: string): Promise<Reply> {
    return this.send('GET', path);
  }

  post<Reply>(path: string, body: object): Promise<Reply> {
    return this.send('POST', path, body);
  }

  async send<Reply>(method: 'GET' | 'POST' | 'PATCH' | 'DELETE', path: string, body?: object): Promise<Reply> {
    const isJson = body !== undefined && !(body instanceof FormData);
    let response: Response;
    let text: string;
    try {
      response = await fetch(this.url + path, {
        method,
        headers: { ...this.#headers, ...(isJson && { 'content-type': 'application/json' }) },
        body: isJson ? JSON.stringify(body) : body,
        signal: AbortSignal.timeout(path.startsWith('/jars') ? JAR_TIMEOUT_MS : TIMEOUT_MS),
      });
      text = await response.text();
    } catch (error) {
      const { cause = error } = error as Error;
      throw this.#unreachable(messageOf(cause).trim(), cause);
    }
    const { ok, status } = response;
    const reply = parseJson(text);
    if (ok && reply) return reply as Reply;
    if (Array.isArray(reply?.errors)) {
      const trace = reply.errors.join('\n');
      throw (
        unclaimedStateIn(trace) ??
        new FlinkRefusal(`The Flink cluster at ${this.url} refused: ${summariseTrace(trace)}`, status, trace)
      );
    }
    if (status === 401 || status === 403) {
      const fix = 'Check the user and password, which go in the address as in https://user:password@host.';
      throw flinkError('FLINK_UNAUTHORIZED', `${this.url} refuses access (HTTP ${status}). ${fix}`);
    }
    throw this.#unreachable(`what answers there is not Flink's REST API (HTTP ${status})`);
  }

  #unreachable(reason: string, cause?: unknown): MillraceError {
    return flinkError(
      'FLINK_UNREACHABLE',
      `Cannot reach a Flink cluster at ${this.url}: ${reason}. Check that its job manager runs, and that this is ` +
        'the address of its web page (port 8081 by default).',
      { cause },
    );
  }
}

function parseJson(text: string): { errors?: unknown } | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}
