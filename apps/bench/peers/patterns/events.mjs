// Writes `id,action,time` lines to standard output, up to a second out of order: node events.mjs JOB COUNT
import { once } from 'node:events';

const [job, count] = [process.argv[2], Number(process.argv[3])];
const START = Date.parse('2024-03-01T00:00:00Z');
const USERS = 100_000;
/** A few users are under attack, and fail again and again. */
const ATTACKED_USERS = 500;
const OPEN_ORDERS = 50_000;

let state = 1;
function below(limit) {
  state = (state * 48_271) % 2_147_483_647;
  return state % limit;
}

function login() {
  if (below(10) === 0) return `${below(ATTACKED_USERS)},${below(10) < 8 ? 'fail' : 'success'}`;
  return `${below(USERS)},${below(10) === 0 ? 'fail' : 'success'}`;
}

let orders = 0;
function order() {
  const kind = below(10);
  if (kind < 4 || orders === 0) return `${orders++},create`;
  return `${orders - 1 - below(Math.min(orders, OPEN_ORDERS))},${kind < 9 ? 'pay' : 'modify'}`;
}

const [next, stepMs] = job === 'login-failure' ? [login, 1] : [order, 5];
let chunk = '';
for (let i = 0; i < count; i++) {
  chunk += `${next()},${START + i * stepMs - below(1000)}\n`;
  if (chunk.length < 1 << 20 && i < count - 1) continue;
  if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
  chunk = '';
}
