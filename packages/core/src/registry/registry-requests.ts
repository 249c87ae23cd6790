import type { IncomingMessage } from 'node:http';
import { sleep, systemClock } from '../base/clock.js';
import { coreError, messageOf } from '../base/errors.js';
import type { TaskContext } from '../base/task-context.js';
import type { RegistryEndpoint, RegistrySettings } from './options.js';

/** The registry's verdict on a request: anything but an outage. */
export interface RegistryAnswer {
  readonly status: number;
  /** The parsed JSON; empty if there was none. */
  readonly body: Readonly<Record<string, unknown>>;
}

const MAX_ANSWER_BYTES = 2 ** 24;
const MEDIA_TYPE = 'application/vnd.schemaregistry.v1+json';

async function jsonIn(response: IncomingMessage): Promise<RegistryAnswer['body'] | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) throw new Error('its answer is larger than 16 MiB');
    chunks.push(chunk);
  }
  try {
    return Object(JSON.parse(Buffer.concat(chunks).toString()));
  } catch {
    return undefined;
  }
}

async function attempt(
  { url, auth }: RegistryEndpoint,
  { token, ssl, requestTimeoutMs }: RegistrySettings,
  path: string,
  body: object | undefined,
  signal: AbortSignal,
): Promise<RegistryAnswer> {
  const { request } = await (url.startsWith('https:') ? import('node:https') : import('node:http'));
  const bearer = typeof token === 'function' ? await token() : token;
  const headers = {
    accept: `${MEDIA_TYPE}, application/json`,
    ...(body && { 'content-type': MEDIA_TYPE }),
    ...(bearer && { authorization: `Bearer ${bearer}` }),
  };
  // Requests are rare, so no connection is kept.
  const sent = request(url + path, { ...ssl, method: body ? 'POST' : 'GET', auth, headers, signal, agent: false });
  const cancel = systemClock.schedule(requestTimeoutMs, () => {
    sent.destroy(new Error(`no answer within ${requestTimeoutMs} ms`));
  });
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      sent
        .on('response', resolve)
        .on('error', reject)
        .end(body && JSON.stringify(body));
    });
    const status = response.statusCode ?? 0;
    const answer = await jsonIn(response);
    if (status >= 500 || status === 408 || status === 429) throw new Error(`status ${status} ${answer?.message ?? ''}`);
    // As from a proxy's page of apology.
    if (status < 300 && !answer) throw new Error('its answer is not JSON');
    return { status, body: answer ?? {} };
  } finally {
    cancel();
  }
}

/** Sends a GET, or with a body a POST, and repeats it through an outage, at each URL in turn. */
export async function askRegistry(
  settings: RegistrySettings,
  { logger, signal }: TaskContext,
  path: string,
  body?: object,
): Promise<RegistryAnswer> {
  const { endpoints, outageTimeoutMs } = settings;
  const start = systemClock.now();
  for (let failures = 0; ; failures++) {
    const endpoint = endpoints[failures % endpoints.length];
    try {
      return await attempt(endpoint, settings, path, body, signal);
    } catch (cause) {
      signal.throwIfAborted();
      if ((failures + 1) % endpoints.length > 0) continue;
      const round = (failures + 1) / endpoints.length;
      const fault = `The schema registry at ${endpoint.url} cannot be reached: ${messageOf(cause).trim()}.`;
      if (systemClock.now() - start >= outageTimeoutMs) {
        throw coreError('SCHEMA_REGISTRY_UNREACHABLE', `${fault} Gave up after ${outageTimeoutMs} ms.`, { cause });
      }
      if (round === 2) logger.warn(`${fault} Trying for up to ${outageTimeoutMs} ms (outageTimeout).`);
      await sleep(systemClock, Math.min(50 * 2 ** round, 5000), signal);
    }
  }
}
