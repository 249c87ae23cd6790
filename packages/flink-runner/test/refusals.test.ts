import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { StreamExecutionEnvironment } from '@millrace/core';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { flinkRunner } from '../src/index.js';
import { folderWith } from './project.js';

afterEach(() => vi.unstubAllEnvs());

function failureAt(url) {
  const env = new StreamExecutionEnvironment({ module: import.meta.url, runner: flinkRunner({ url }) });
  env.fromData(1).print();
  return env.execute().then(
    () => expect.unreachable(),
    (error) => error,
  );
}

/** A server that stands for what a real Flink 2.2 cannot be made to be. It keeps the requests that it gets. */
async function answering(status, body) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => server.close().closeAllConnections();
  onTestFinished(close);
  return { host: `127.0.0.1:${server.address().port}`, requests, close };
}

describe('a cluster', () => {
  it('that is not there is named, without the password', async () => {
    const { host, close } = await answering(200, {});
    close();
    const error = await failureAt(`http://ada:hunter2@${host}/`);
    expect(error.code).toBe('FLINK_UNREACHABLE');
    expect(error.message).toContain(`Cannot reach a Flink cluster at http://${host}: connect ECONNREFUSED`);
    expect(inspect(error, { depth: 9 })).not.toContain('hunter2');
  });

  it.each([
    [200, '<html>', "is not Flink's REST API"],
    [200, { ok: true }, "is not Flink's REST API"],
    [200, { 'flink-version': '1.20.1' }, 'runs Flink 1.20.1, but Millrace needs Flink 2.2'],
    [200, { 'flink-version': '2.20.0' }, 'runs Flink 2.20.0'],
    [200, { 'flink-version': '2.2.0', features: { 'web-submit': false } }, 'Set web.submit.enable'],
    [401, 'no', 'refuses access (HTTP 401)'],
  ])('that answers %i %j is refused', async (status, body, message) => {
    expect((await failureAt((await answering(status, body)).host)).message).toContain(message);
  });

  it('behind a proxy gets the path and the credentials of its address', async () => {
    const { host, requests } = await answering(401, 'no');
    await failureAt(`http://ada:p%2Fw@${host}/flink/`);
    expect([requests[0].url, requests[0].headers.authorization]).toEqual(['/flink/config', `Basic ${btoa('ada:p/w')}`]);
  });
});

describe('a local cluster', () => {
  it('needs Java', async () => {
    vi.stubEnv('PATH', folderWith());
    expect((await failureAt('local')).message).toContain('needs Java 17 or later, but java is not on the PATH');
  });

  it.each([
    ['1.8.0_392', 'the one on the PATH is Java 8'],
    ['21.0.1', "Getting Flink's jars needs Maven, but mvn is not on the PATH"],
  ])('with only Java %s says what is missing', async (version, message) => {
    const dir = folderWith({ java: `#!/bin/sh\necho 'openjdk version "${version}"' >&2\n` });
    chmodSync(join(dir, 'java'), 0o755);
    vi.stubEnv('PATH', dir).stubEnv('XDG_CACHE_HOME', dir);
    expect((await failureAt('local')).message).toContain(message);
  });
});

describe('flinkRunner', () => {
  it.each(['ftp://ada:hunter2@host', 'http://ada:hunter2/x@host', 'http://ada:12/hunter2@host', '', undefined])(
    'refuses the address %j without repeating it',
    (url) => {
      expect(() => flinkRunner({ url })).toThrow(/^(?!.*hunter2).*address is that of its REST API/);
    },
  );

  it.each([
    [{ detach: true }, 'A local cluster ends with this program'],
    [{ includes: [] }, 'include'],
    [{ env: { PORT: 1 } }, 'env takes only strings'],
    [{ node: [] }, 'node takes only strings'],
    [{ hangTimeout: 'long' }, 'hangTimeout'],
  ])('refuses %j', (options, message) => {
    expect(() => flinkRunner({ url: 'local', ...options })).toThrow(message);
  });
});
