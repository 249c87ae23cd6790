// Runs a Java job on a Flink cluster, and waits for its end.
// Arguments: URL JAR CONFIGURATION_AS_JSON MAIN_CLASS [ARG...].
import { readFile } from 'node:fs/promises';
import { ClusterJob, FlinkRest, watchJob } from '@millrace/flink-runner/internal';

const [url, jar, configuration, entryClass, ...programArgsList] = process.argv.slice(2);
const program = { entryClass, programArgsList };
const job = await ClusterJob.submit(new FlinkRest(url), await readFile(jar), JSON.parse(configuration), program);
const { state } = await watchJob(job, { logger: console, onLook: () => false });
if (state !== 'FINISHED') throw new Error(`The job is ${state}.`);
