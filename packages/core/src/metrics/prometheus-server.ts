import type { IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { coreError, messageOf } from '../base/errors.js';
import type { JobMetrics } from '../base/metrics.js';
import { checkInteger, checkOptionNames } from '../base/options.js';
import { toPrometheusText } from './prometheus-text.js';

export interface ServeMetricsOptions {
  /** Default 9249, as in Flink; 0 takes a free one. */
  readonly port?: number;
  /** Default `'127.0.0.1'`. There is no authentication, so whoever reaches this address can read the metrics. */
  readonly host?: string;
}

export interface MetricsServer {
  /** Such as `http://127.0.0.1:9249/metrics`. */
  readonly url: string;
  close(): Promise<void>;
}

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/i;

function answer(request: IncomingMessage, metrics: JobMetrics, isLocal: boolean): [status: number, body: string] {
  // A web page can point its own host name at loopback, and would then be allowed to read the answer.
  if (isLocal && !LOOPBACK.test(request.headers.host ?? '')) return [403, 'Ask for localhost or 127.0.0.1.\n'];
  if (request.url?.split('?')[0] !== '/metrics') return [404, 'The metrics are at /metrics.\n'];
  if (request.method !== 'GET' && request.method !== 'HEAD') return [405, 'Use GET.\n'];
  try {
    return [200, toPrometheusText(metrics)];
  } catch (error) {
    return [500, `A gauge failed: ${messageOf(error)}\n`];
  }
}

/** Serves a job's metrics to Prometheus. The server does not keep the process alive. */
export async function serveMetrics(metrics: JobMetrics, options: ServeMetricsOptions = {}): Promise<MetricsServer> {
  checkOptionNames('serveMetrics', options, ['port', 'host']);
  const host = options.host || '127.0.0.1';
  const port = checkInteger('serveMetrics: port', options.port ?? 9249, 0);
  const urlHost = host.includes(':') ? `[${host}]` : host;
  const { createServer } = await import('node:http');
  const server = createServer((request, response) => {
    const [status, body] = answer(request, metrics, LOOPBACK.test(urlHost));
    response.writeHead(status, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' }).end(body);
  });
  server.on('connection', (socket) => socket.unref()).unref();
  await new Promise<void>((resolve, reject) => server.on('error', reject).listen(port, host, resolve)).catch(
    (cause) => {
      const message = `Cannot serve metrics on ${urlHost}:${port}: ${messageOf(cause)}. Choose another port or host.`;
      throw coreError('METRICS_UNAVAILABLE', message, { cause });
    },
  );
  return {
    url: `http://${urlHost}:${(server.address() as AddressInfo).port}/metrics`,
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}
