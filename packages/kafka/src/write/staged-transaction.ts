import type { MessagePlace, ProducerIdentity } from '../connection/transaction-requests.js';

/** A transaction that waits for its checkpoint. Checkpoints hold these, so the layout is a stored format. */
export interface StagedTransaction extends ProducerIdentity {
  readonly transactionalId: string;
  readonly messages: number;
  /** One of its messages, by which the log can show how it ended. */
  readonly witness: MessagePlace | undefined;
}

/** How a run's ids begin. That depends on the sink's prefix and uid, which a later run may not share. */
export interface IdStem {
  readonly idStem: string;
}

export type KafkaHandle = StagedTransaction | IdStem;
