// Reports each order that is paid within 15 minutes, and in a side output each that is not.
import { CEP, Pattern } from '@millrace/cep';
import { OutputTag, StreamExecutionEnvironment } from '@millrace/core';

interface OrderEvent {
  readonly order: number;
  readonly kind: 'created' | 'changed' | 'paid';
  readonly minute: number;
}

const MINUTE_MS = 60_000;
const UNPAID = new OutputTag<string>('unpaid');

const env = new StreamExecutionEnvironment();
const events = env
  .fromData<OrderEvent>(
    { order: 1, kind: 'created', minute: 0 },
    { order: 2, kind: 'created', minute: 1 },
    { order: 1, kind: 'changed', minute: 3 },
    { order: 1, kind: 'paid', minute: 7 },
    { order: 2, kind: 'paid', minute: 20 },
  )
  .assignTimestampsAndWatermarks({ timestamp: (event) => event.minute * MINUTE_MS, outOfOrderness: 0 });

const payment = Pattern.of<OrderEvent>()
  .begin('created')
  .where((event) => event.kind === 'created')
  .followedBy('paid')
  .where((event) => event.kind === 'paid')
  .within('15m');

const paid = CEP.pattern(
  events.keyBy((event) => event.order),
  payment,
).select(
  UNPAID,
  ({ created }, time) => `order ${created?.[0].order} timed out at minute ${time / MINUTE_MS}`,
  ({ paid: [{ order, minute }] }) => `order ${order} was paid at minute ${minute}`,
);
paid.print();
paid.getSideOutput(UNPAID).print();
await env.execute('order time-out');
