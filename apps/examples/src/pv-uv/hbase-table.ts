import { Bytes, Put } from '@millrace/hbase-sink';
import { addressOf, parameters } from '../parameters.js';
import type { Total } from './count.js';

export const TABLE = { zookeeperQuorum: addressOf('hbase'), table: parameters.get('table', 'database:pvuv_result') };
export const LAYOUT = { families: ['f'] };

/** A row for each day, with `f:pv` and `f:uv` as the four bytes of a Java int. */
export function toPut({ day, type, value }: Total): Put {
  return new Put(day).addColumn('f', type, Bytes.fromInt(value));
}
