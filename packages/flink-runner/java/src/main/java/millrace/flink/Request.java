package millrace.flink;

import java.util.List;
import org.apache.flink.runtime.operators.coordination.CoordinationRequest;
import org.apache.flink.runtime.operators.coordination.CoordinationResponse;
import org.apache.flink.streaming.api.operators.collect.CollectCoordinationResponse;

/** What a subtask asks of the {@link Coordinator}. {@code barrier} is the last checkpoint that it has passed. */
record Request(Kind kind, long epoch, int stage, int subtask, long barrier, byte[] body)
    implements CoordinationRequest {

  /** Those that ask a question are answered with 1 for yes and 0 for no. */
  enum Kind {
    /** Answered with the epoch, which the other requests carry. It changes with each restart of the job. */
    JOIN,
    /** Has the job run before, under another job manager perhaps? */
    HAS_RUN,
    /** Asks for a checkpoint, unless its barrier is already on the way to the subtask. Is it? */
    WANT_CHECKPOINT,
    READ_ALL,
    /** Is the job ending because its input has, and not because the client has stopped it? */
    IS_END_OF_INPUT,
    METRICS,
    /** A part of a frame for the client, when that is too long for one request. */
    RESULT_PART,
    /** A frame for the client, or its last part. Answered with an {@link Outbox.Receipt}. */
    RESULT,
    /** May the subtask send more frames? */
    HAS_ROOM,
    /** The subtask's last metrics. */
    LEAVE,
    /** Has the client fetched everything? */
    IS_DRAINED
  }

  String sender() {
    return stage + "/" + subtask;
  }

  /** Flink reads a response without this jar's classes, so it has to be one of Flink's own. */
  static CoordinationResponse response(long number, byte[] bytes) {
    return new CollectCoordinationResponse("", number, List.of(bytes));
  }

  static long numberIn(CoordinationResponse response) {
    return ((CollectCoordinationResponse) response).getLastCheckpointedOffset();
  }
}
