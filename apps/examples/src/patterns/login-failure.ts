// Warns of a user who fails to log in three times in a row within ten seconds, although the log is out of order.
import { CEP, Pattern } from '@millrace/cep';
import { StreamExecutionEnvironment } from '@millrace/core';

interface Login {
  readonly user: string;
  readonly ok: boolean;
  readonly second: number;
}

const env = new StreamExecutionEnvironment();
const logins = env
  .fromData<Login>(
    { user: 'ann', ok: false, second: 1 },
    { user: 'bob', ok: false, second: 2 },
    { user: 'ann', ok: false, second: 4 },
    { user: 'bob', ok: false, second: 5 },
    { user: 'ann', ok: false, second: 3 },
    { user: 'bob', ok: false, second: 6 },
    // This arrives last, but it breaks up Bob's failures.
    { user: 'bob', ok: true, second: 4 },
  )
  .assignTimestampsAndWatermarks({ timestamp: (login) => login.second * 1000, outOfOrderness: '3s' });

const threeFailures = Pattern.of<Login>()
  .begin('failures')
  .where((login) => !login.ok)
  .times(3)
  .consecutive()
  .within('10s');

CEP.pattern(
  logins.keyBy((login) => login.user),
  threeFailures,
)
  .select(({ failures }) => `${failures[0].user} failed at seconds ${failures.map((login) => login.second).join(', ')}`)
  .print();
await env.execute('login failure');
