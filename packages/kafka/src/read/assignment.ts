import type { TopicPartition } from '../connection/protocol.js';

/**
 * The subtask that reads a partition. A topic's partitions go round the subtasks from a place that its name gives, so
 * subtasks agree without talking, and a new partition or topic moves no other.
 */
export function ownerOf({ topic, partition }: TopicPartition, parallelism: number): number {
  let hash = 0;
  for (let i = 0; i < topic.length; i++) hash = (Math.imul(hash, 31) + topic.charCodeAt(i)) >>> 0;
  return (hash + partition) % parallelism;
}
