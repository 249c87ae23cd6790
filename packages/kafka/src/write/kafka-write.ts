import type { OutgoingRecord } from '../records/batch-writer.js';

/** One message on its way to Kafka. Checkpoints hold these, so the layout is a stored format. */
export interface KafkaWrite extends OutgoingRecord {
  readonly topic: string;
  readonly partition: number | undefined;
}

/** Roughly the bytes that it takes in a batch. */
export function sizeOfWrite({ key, value, headers }: KafkaWrite): number {
  let size = 12 + (key?.length ?? 0) + (value?.length ?? 0);
  if (headers) for (const [name, value] of headers) size += 2 + name.length + (value?.length ?? 0);
  return size;
}
