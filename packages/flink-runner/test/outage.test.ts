import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { ClusterJob } from '../src/rest/cluster-job.js';
import { FlinkRest } from '../src/rest/flink-rest.js';

/** Stands for a job manager that answers in turn with these. `ids` gets the trigger id of each request. */
async function jobAnswering(...answers) {
  const ids = [];
  const server = createServer(async (request, response) => {
    ids.push(request.method === 'POST' ? (await json(request)).triggerId : request.url.split('/').at(-1));
    const [status, body] = answers.shift();
    if (status === 'reset') request.socket.destroy();
    else response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { job: new ClusterJob(new FlinkRest(`http://127.0.0.1:${server.address().port}`), 'job'), ids };
}

it('learns where a stop put its savepoint through a short outage, under one trigger id', async () => {
  const { job, ids } = await jobAnswering(
    ['reset'],
    [202, {}],
    [503, 'Service Unavailable'],
    [503, { errors: ['Service temporarily unavailable due to an ongoing leader election.'] }],
    [200, { status: { id: 'COMPLETED' }, operation: { location: 'file:/saved' } }],
  );
  expect(await job.stop('file:/')).toBe('file:/saved');
  expect(ids).toEqual(Array(5).fill(ids[0]));
});

it('does not repeat what Flink has refused', async () => {
  const { job } = await jobAnswering([202, {}], [404, { errors: ['There is no such operation.'] }]);
  await expect(job.stop('file:/')).rejects.toMatchObject({ code: 'FLINK_REFUSED', restartable: false });
});
