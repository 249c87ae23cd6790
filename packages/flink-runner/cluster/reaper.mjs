// Waits for the owner of a local cluster to die, in whatever way, and then removes what it left: the processes on the
// last line of standard input, and the folder named by the argument.
import { rmSync } from 'node:fs';
import { createInterface } from 'node:readline';

let pids = [];
for await (const line of createInterface({ input: process.stdin })) pids = JSON.parse(line);
for (const pid of pids) {
  try {
    process.kill(pid, 'SIGKILL');
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}
rmSync(process.argv[2], { recursive: true, force: true, maxRetries: 10 });
