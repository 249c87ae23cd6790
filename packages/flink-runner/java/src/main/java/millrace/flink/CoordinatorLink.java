package millrace.flink;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import millrace.flink.Request.Kind;
import org.apache.flink.runtime.execution.CancelTaskException;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.runtime.operators.coordination.CoordinationResponse;
import org.apache.flink.streaming.api.graph.StreamGraphHasherV2;
import org.apache.flink.streaming.runtime.tasks.StreamTask;
import org.apache.flink.util.SerializedValue;

/** A subtask's calls to the {@link Coordinator}. Those that wait poll, since Flink gives each call a short deadline. */
final class CoordinatorLink {
  private static final OperatorID CONTROL =
      new OperatorID(StreamGraphHasherV2.generateUserSpecifiedHash(Coordinator.UID));
  /** Well below the longest message that Flink's RPC allows. */
  private static final int PART_BYTES = 1 << 20;
  private static final long POLL_MS = 20;
  private static final byte[] EMPTY = {};

  private final StreamTask<?, ?> task;
  private final int stage;
  private final boolean mayHaveClient;
  private volatile long epoch;
  private volatile long barrier;
  private volatile byte[] metrics = EMPTY;

  CoordinatorLink(StreamTask<?, ?> task, int stage, boolean mayHaveClient) {
    this.task = task;
    this.stage = stage;
    this.mayHaveClient = mayHaveClient;
  }

  /** Returns whether the job is known to have run before. */
  boolean join(long restoredId) throws Exception {
    barrier = restoredId;
    epoch = call(Kind.JOIN, EMPTY);
    return call(Kind.HAS_RUN, EMPTY) == 1;
  }

  void passBarrier(long checkpointId) {
    barrier = checkpointId;
  }

  /** Waits until one has begun, so that little more than what is in flight comes before its barrier. */
  void requestCheckpoint() throws Exception {
    awaitYes(Kind.WANT_CHECKPOINT);
  }

  void reportReadAll() throws Exception {
    call(Kind.READ_ALL, EMPTY);
  }

  boolean isEndOfInput() throws Exception {
    return call(Kind.IS_END_OF_INPUT, EMPTY) == 1;
  }

  /** Does not wait, and does not mind a failure: the next report replaces this one. */
  void reportMetrics(String json) throws IOException {
    if (mayHaveClient) {
      metrics = json.getBytes(StandardCharsets.UTF_8);
      send(Kind.METRICS, metrics);
    }
  }

  /** Sends a frame to the client, and waits while that is behind. False if there is no client. */
  boolean deliver(byte[] frame) throws Exception {
    if (!mayHaveClient) {
      return false;
    }
    int from = 0;
    for (; frame.length - from > PART_BYTES; from += PART_BYTES) {
      call(Kind.RESULT_PART, Arrays.copyOfRange(frame, from, from + PART_BYTES));
    }
    long receipt = call(Kind.RESULT, Arrays.copyOfRange(frame, from, frame.length));
    if (receipt == Outbox.Receipt.FULL.ordinal()) {
      awaitYes(Kind.HAS_ROOM);
    }
    return receipt != Outbox.Receipt.DISCARDED.ordinal();
  }

  /** The coordinator ends with the job, so the client must have all that it holds by then. */
  void leave() throws Exception {
    if (mayHaveClient) {
      call(Kind.LEAVE, metrics);
      awaitYes(Kind.IS_DRAINED);
    }
  }

  private void awaitYes(Kind question) throws Exception {
    while (call(question, EMPTY) == 0) {
      if (task.isCanceled()) {
        throw new CancelTaskException();
      }
      Thread.sleep(POLL_MS);
    }
  }

  private long call(Kind kind, byte[] body) throws Exception {
    return Request.numberIn(send(kind, body).get());
  }

  private CompletableFuture<CoordinationResponse> send(Kind kind, byte[] body) throws IOException {
    Request request = new Request(kind, epoch, stage, task.getIndexInSubtaskGroup(), barrier, body);
    return task.getEnvironment().getOperatorCoordinatorEventGateway()
        .sendRequestToCoordinator(CONTROL, new SerializedValue<>(request));
  }
}
