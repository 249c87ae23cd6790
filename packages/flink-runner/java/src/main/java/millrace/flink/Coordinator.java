package millrace.flink;

import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.runtime.checkpoint.CheckpointCoordinator;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.runtime.operators.coordination.CoordinationRequest;
import org.apache.flink.runtime.operators.coordination.CoordinationRequestHandler;
import org.apache.flink.runtime.operators.coordination.CoordinationResponse;
import org.apache.flink.runtime.operators.coordination.OperatorCoordinator;
import org.apache.flink.runtime.operators.coordination.OperatorEvent;
import org.apache.flink.runtime.source.event.NoMoreSplitsEvent;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The job's one object on the job manager. It ends the job once every source has, brings checkpoints forward for
 * subtasks whose buffers are filling, and passes frames and metrics on to the client.
 */
final class Coordinator implements OperatorCoordinator, CoordinationRequestHandler {
  static final String UID = "millrace-control";

  private static final Logger LOG = LoggerFactory.getLogger(Coordinator.class);
  private static final Executor SHORTLY = CompletableFuture.delayedExecutor(200, TimeUnit.MILLISECONDS);

  /** What travels to the job manager. */
  record Factory(OperatorID getOperatorId, Plan plan) implements Provider {
    @Override
    public OperatorCoordinator create(Context context) {
      return new Coordinator(context, plan);
    }
  }

  /** What lasts from one start of the tasks to their next. */
  private static final class Run {
    private final Set<String> endedSources = new HashSet<>();
    private final Map<String, ByteArrayOutputStream> partialFrames = new HashMap<>();
    private final CompletableFuture<SubtaskGateway> control = new CompletableFuture<>();
    private volatile boolean isOver;
    private boolean isCheckpointRequested;
    private boolean isEnding;
  }

  private final Context context;
  private final Plan plan;
  private final Outbox outbox;
  private Run run = new Run();
  /** Tells the tasks of this run from those of a task manager that Flink has given up for lost. */
  private long epoch;
  private long lastStartedCheckpoint = NO_CHECKPOINT;
  private boolean hasRun;
  private boolean isStopping;

  private Coordinator(Context context, Plan plan) {
    this.context = context;
    this.plan = plan;
    outbox = new Outbox(plan.clientTimeoutMs());
  }

  @Override
  public synchronized CompletableFuture<CoordinationResponse> handleCoordinationRequest(CoordinationRequest request) {
    if (request instanceof Poll poll) {
      if (poll.wish() == Poll.STOP && !run.isEnding) {
        isStopping = true;
        endJob(run);
      }
      return outbox.poll(poll).thenApply(reply -> Request.response(0, reply));
    }
    Request asked = (Request) request;
    if (asked.kind() != Request.Kind.JOIN && asked.epoch() != epoch) {
      return CompletableFuture.failedFuture(new IllegalStateException("The job has restarted without this task."));
    }
    return CompletableFuture.completedFuture(Request.response(answer(asked), new byte[0]));
  }

  private long answer(Request request) {
    return switch (request.kind()) {
      case JOIN -> epoch;
      case HAS_RUN -> bit(hasRun);
      case IS_END_OF_INPUT -> {
        outbox.setEndOfInput(!isStopping);
        yield bit(!isStopping);
      }
      case WANT_CHECKPOINT -> bit(ensureBarrier(request));
      case RESULT -> takeResult(request).ordinal();
      case HAS_ROOM -> bit(!outbox.hasClient() || hasRoom(request));
      case IS_DRAINED -> bit(!outbox.hasClient() || outbox.isDrained());
      default -> {
        note(request);
        yield 0;
      }
    };
  }

  private static long bit(boolean yes) {
    return yes ? 1 : 0;
  }

  private void note(Request request) {
    switch (request.kind()) {
      case RESULT_PART -> addPart(request);
      case METRICS -> outbox.setMetrics(request.sender(), new String(request.body(), StandardCharsets.UTF_8));
      case LEAVE -> {
        outbox.setMetrics(request.sender(), new String(request.body(), StandardCharsets.UTF_8));
        // The task has heard that its last checkpoint is complete, perhaps before we have.
        outbox.release(request.barrier());
        outbox.announce();
      }
      case READ_ALL -> {
        run.endedSources.add(request.sender());
        if (run.endedSources.size() == plan.sourceSubtasks() && !run.isEnding) {
          endJob(run);
        }
      }
      default -> throw new IllegalArgumentException("Unknown request " + request.kind());
    }
  }

  private void addPart(Request request) {
    run.partialFrames.computeIfAbsent(request.sender(), key -> new ByteArrayOutputStream()).writeBytes(request.body());
  }

  private Outbox.Receipt takeResult(Request request) {
    addPart(request);
    byte[] frame = run.partialFrames.remove(request.sender()).toByteArray();
    if (!outbox.hasClient()) {
      outbox.countDiscarded();
      return Outbox.Receipt.DISCARDED;
    }
    outbox.add(frame, request.barrier());
    if (!hasCheckpoints()) {
      outbox.release(Long.MAX_VALUE);
    }
    return hasRoom(request) ? Outbox.Receipt.TAKEN : Outbox.Receipt.FULL;
  }

  /** A subtask that a barrier is on its way to must not wait for a checkpoint, or the barrier would never pass. */
  private boolean hasRoom(Request request) {
    return (!outbox.needsCheckpoint() || ensureBarrier(request)) && !outbox.isClientBehind();
  }

  /** True if a barrier is on its way to the sender. Otherwise this asks for one. */
  private boolean ensureBarrier(Request request) {
    boolean isOnItsWay = request.barrier() < lastStartedCheckpoint;
    if (!isOnItsWay && !run.isCheckpointRequested) {
      run.isCheckpointRequested = true;
      checkpoint(run);
    }
    return isOnItsWay;
  }

  /** Tries until one completes, since Flink refuses while any task is still starting. */
  private CompletableFuture<Void> checkpoint(Run during) {
    if (during.isOver) {
      return new CompletableFuture<>();
    }
    return checkpoints().triggerCheckpoint(false)
        .<Void>thenApply(completed -> null)
        .exceptionallyComposeAsync(refusal -> checkpoint(during), SHORTLY);
  }

  /**
   * Flink deletes the checkpoints of a job that finishes, so a continuable one needs a savepoint. The checkpoint before
   * it releases the sinks' held writes, which a later run would otherwise repeat over newer ones.
   */
  private void endJob(Run during) {
    during.isEnding = true;
    CompletableFuture<Void> saved = plan.continuableDir() == null
        ? CompletableFuture.completedFuture(null)
        : checkpoint(during)
            .thenComposeAsync(none -> checkpoints().triggerSavepoint(plan.continuableDir(), SavepointFormatType.NATIVE))
            .thenAccept(savepoint -> {
              LOG.info("A later run of the job can go on from {}.", savepoint.getExternalPointer());
              outbox.setSavepoint(savepoint.getExternalPointer());
            });
    saved.thenAcceptBoth(during.control, (none, control) -> control.sendEvent(new NoMoreSplitsEvent()))
        .exceptionally(failure -> {
          if (!during.isOver) {
            context.failJob(failure);
          }
          return null;
        });
  }

  private CheckpointCoordinator checkpoints() {
    return context.getCheckpointCoordinator();
  }

  private boolean hasCheckpoints() {
    return checkpoints().isPeriodicCheckpointingConfigured();
  }

  @Override
  public synchronized void checkpointCoordinator(long checkpointId, CompletableFuture<byte[]> result) {
    if (!hasCheckpoints()) {
      result.completeExceptionally(new IllegalStateException(
          "This job runs without checkpoints, so it cannot take a savepoint. Submit it with a checkpoint folder."));
      return;
    }
    lastStartedCheckpoint = checkpointId;
    run.isCheckpointRequested = false;
    result.complete(context.getJobID().getBytes());
  }

  @Override
  public void notifyCheckpointComplete(long checkpointId) {
    outbox.release(checkpointId);
  }

  @Override
  public synchronized void resetToCheckpoint(long checkpointId, byte[] jobId) {
    hasRun |= Arrays.equals(jobId, context.getJobID().getBytes());
    subtaskReset(0, checkpointId);
  }

  @Override
  public synchronized void subtaskReset(int subtask, long checkpointId) {
    close();
    run = new Run();
    epoch++;
    lastStartedCheckpoint = checkpointId;
    outbox.rewind(checkpointId);
    if (isStopping) {
      endJob(run);
    }
  }

  @Override
  public synchronized void executionAttemptReady(int subtask, int attemptNumber, SubtaskGateway gateway) {
    run.control.complete(gateway);
  }

  @Override
  public void executionAttemptFailed(int subtask, int attemptNumber, Throwable reason) {
    close();
  }

  @Override
  public void handleEventFromOperator(int subtask, int attemptNumber, OperatorEvent event) {
    // The control source registers its reader, which gets no splits.
  }

  @Override
  public void start() {}

  @Override
  public synchronized void close() {
    run.isOver = true;
  }
}
