// Writes a collection to Redis with SET, through a mapper like those of Bahir's connector for Flink.
import { StreamExecutionEnvironment } from '@millrace/core';
import { RedisCommand, RedisCommandDescription, type RedisMapper, RedisSink } from '@millrace/redis-sink';
import { addressOf } from '../parameters.js';

const planets = ['mercury', 'venus', 'earth', 'mars', 'jupiter', 'saturn'].map((name, i) => ({ name, orbit: i + 1 }));

// The same as the function ({ name, orbit }) => ({ command: 'SET', key: name, value: orbit }).
const mapper: RedisMapper<(typeof planets)[number]> = {
  getCommandDescription: () => new RedisCommandDescription(RedisCommand.SET),
  getKeyFromData: (planet) => planet.name,
  getValueFromData: (planet) => planet.orbit,
};

// There is no pool to size and no batching to write: all six go out as one MSET.
const env = new StreamExecutionEnvironment();
env.fromCollection(planets).addSink(new RedisSink({ url: addressOf('redis') }, mapper));
await env.execute('planets');
