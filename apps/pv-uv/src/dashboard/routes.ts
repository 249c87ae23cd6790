import type { IncomingMessage, RequestListener } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { Address } from './address.js';
import { checkHost, checkToken, SECURITY_HEADERS } from './guards.js';
import { HttpError } from './http-error.js';
import type { Monitor } from './monitor.js';
import type { Content } from './page-files.js';
import type { Queries } from './queries.js';

export interface Site {
  readonly address: Address;
  readonly files: ReadonlyMap<string, Content>;
  readonly queries: Queries;
  readonly monitor: Monitor;
  warn(message: string): void;
}

interface Answer {
  readonly status?: number;
  readonly type: string;
  readonly body: string | AsyncIterable<string>;
  /** The name to save it under. */
  readonly file?: string;
}

const HEADERS_BY_STATUS: Readonly<Record<number, object>> = {
  401: { 'www-authenticate': 'Bearer' },
  405: { allow: 'GET, HEAD' },
};

const json = (value: unknown, status = 200): Answer => ({
  status,
  type: 'application/json',
  body: `${JSON.stringify(value)}\n`,
});

function parse(target = '/'): { path: string; query: URLSearchParams } {
  try {
    const { pathname, searchParams } = new URL(`http://localhost${target}`);
    return { path: decodeURIComponent(pathname), query: searchParams };
  } catch {
    throw new HttpError(400, 'The URL is malformed.');
  }
}

async function answer(request: IncomingMessage, { address, files, queries, monitor }: Site): Promise<Answer> {
  checkHost(request, address);
  if (request.method !== 'GET' && request.method !== 'HEAD') throw new HttpError(405, 'Use GET.');
  const { path, query } = parse(request.url);

  // These hold no data, so they need no token: the page asks its viewer for one, and a probe has none.
  const file = files.get(path);
  if (file) return file;
  if (path === '/health') {
    const { job, stores } = await monitor.status();
    const isJobWell = !job || (job.state !== 'failed' && job.state !== 'restarting' && job.inputProblem === null);
    const isWell = isJobWell && stores.every(({ state }) => state !== 'down');
    return isWell ? json({ status: 'ok' }) : json({ status: 'degraded' }, 503);
  }

  checkToken(request, address);
  if (path === '/metrics') return { type: 'text/plain; version=0.0.4', body: await monitor.prometheusText() };
  if (path === '/api/status') return json(await monitor.status());
  if (path === '/api/windows') return json(await queries.windows(query));
  if (path === '/api/range') return json(await queries.range(query));
  if (path === '/api/trend') return json(await queries.trend(query));
  if (path === '/api/export.csv') return { type: 'text/csv', ...(await queries.export(query)) };
  const label = /^\/api\/windows\/([^/]+)$/.exec(path)?.[1];
  if (label) return json(await queries.window(label, query));
  throw new HttpError(
    404,
    'The routes are /, /api/status, /api/windows, /api/windows/WINDOW, /api/range, /api/trend, /api/export.csv, /metrics and /health.',
  );
}

export function routes(site: Site): RequestListener {
  const refuse = (error: unknown): Answer => {
    if (error instanceof HttpError) return json({ error: error.message }, error.status);
    site.warn(`The dashboard could not answer a request: ${error instanceof Error ? error.stack : error}`);
    return json({ error: 'The dashboard has failed. Its log says why.' }, 500);
  };
  return async (request, response) => {
    const { status = 200, type, body, file } = await answer(request, site).catch(refuse);
    const headers = { ...SECURITY_HEADERS, ...HEADERS_BY_STATUS[status], 'content-type': `${type}; charset=utf-8` };
    response.writeHead(
      status,
      file ? { ...headers, 'content-disposition': `attachment; filename="${file}"` } : headers,
    );
    // A store that fails midway breaks the connection, so that half a file does not pass for a whole one.
    if (typeof body === 'string') response.end(body);
    else await pipeline(body, response).catch(() => response.destroy());
  };
}
