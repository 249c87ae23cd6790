// Joins orders with their payments in keyed state, and writes each paid order to Redis.
import {
  KeyedCoProcessFunction,
  type KeyedProcessContext,
  StreamExecutionEnvironment,
  ValueStateDescriptor,
} from '@millrace/core';
import { RedisSink } from '@millrace/redis-sink';
import { addressOf } from '../parameters.js';

type Order = { id: number; item: string };
type Payment = { id: number; cents: number };

// Without a time to live, an order that is never paid would stay in memory for ever.
const ORDER = new ValueStateDescriptor<Order>('order', { ttl: '1d' });
const PAYMENT = new ValueStateDescriptor<Payment>('payment', { ttl: '1d' });

/** Either side may come first, so each waits in state for the other. */
class PaidOrders extends KeyedCoProcessFunction<number, Order, Payment, Order & Payment> {
  processElement1(order: Order, context: KeyedProcessContext<number>): (Order & Payment)[] {
    context.getState(ORDER).update(order);
    return this.#match(context);
  }

  processElement2(payment: Payment, context: KeyedProcessContext<number>): (Order & Payment)[] {
    context.getState(PAYMENT).update(payment);
    return this.#match(context);
  }

  #match(context: KeyedProcessContext<number>): (Order & Payment)[] {
    const [order, payment] = [context.getState(ORDER).value(), context.getState(PAYMENT).value()];
    if (!order || !payment) return [];
    context.getState(ORDER).clear();
    context.getState(PAYMENT).clear();
    return [{ ...order, ...payment }];
  }
}

const env = new StreamExecutionEnvironment();
const orders = env.fromData<Order>({ id: 1, item: 'kettle' }, { id: 2, item: 'lamp' }, { id: 3, item: 'rug' });
const payments = env.fromData<Payment>({ id: 3, cents: 8900 }, { id: 4, cents: 500 }, { id: 1, cents: 2450 });

orders
  .keyBy((order) => order.id)
  .connect(payments.keyBy((payment) => payment.id))
  .process(new PaidOrders())
  .addSink(
    new RedisSink({ url: addressOf('redis') }, ({ id, item, cents }) => ({
      command: 'HSET',
      key: `paid:${id}`,
      fields: { item, cents },
    })),
  );
await env.execute('paid orders');
