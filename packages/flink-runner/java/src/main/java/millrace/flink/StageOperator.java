package millrace.flink;

import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import millrace.flink.Message.Kind;
import org.apache.flink.api.common.TaskInfo;
import org.apache.flink.api.common.operators.MailboxExecutor;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.StateRecoveryOptions;
import org.apache.flink.metrics.Counter;
import org.apache.flink.runtime.checkpoint.CheckpointOptions;
import org.apache.flink.runtime.checkpoint.SavepointType;
import org.apache.flink.runtime.execution.CancelTaskException;
import org.apache.flink.runtime.execution.Environment;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.flink.runtime.io.PullingAsyncDataInput.EndOfDataStatus;
import org.apache.flink.runtime.state.CheckpointStreamFactory;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.JsonNodeFactory;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.operators.OperatorSnapshotFutures;
import org.apache.flink.streaming.api.operators.StreamOperatorParameters;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.util.OutputTag;

/**
 * One subtask of a stage, which a Node process runs. Frames from all inputs go to Node, and what Node sends is handled
 * on the task's thread: as mail, or while that thread waits for an answer.
 */
// Operators are Serializable in name only: the factory travels, and builds this on the task manager.
@SuppressWarnings("serial")
final class StageOperator extends AbstractStreamOperator<Frame> implements OneInputStreamOperator<Frame, Frame> {
  /** Frames that Node may have unhandled. Beyond them the task stops taking input, which is back-pressure. */
  private static final int FRAMES_IN_FLIGHT = 16;

  private final Plan.Stage stage;
  private final Environment environment;
  private final MailboxExecutor mailbox;
  private final Host host;
  private final CoordinatorLink coordinator;
  private final Map<Integer, OutputTag<Frame>> outputs = new HashMap<>();
  private final AtomicBoolean hasMail = new AtomicBoolean();
  private final Counter discarded;
  private StageState state;
  private long restoredId;
  private long credit = FRAMES_IN_FLIGHT;
  private boolean isFinished;
  private volatile boolean isFirstStart;

  StageOperator(StreamOperatorParameters<Frame> parameters, Plan plan, Plan.Stage stage) {
    super(parameters);
    this.stage = stage;
    environment = getContainingTask().getEnvironment();
    mailbox = parameters.getMailboxExecutor();
    coordinator = new CoordinatorLink(getContainingTask(), stage.index(), plan.clientTimeoutMs() > 0);
    discarded = getMetricGroup().counter("numRecordsDiscarded");
    String task = "\"" + environment.getTaskInfo().getTaskNameWithSubtasks() + "\" on "
        + environment.getTaskManagerInfo().getTaskManagerExternalAddress();
    host = new Host(task, plan, new Listener());
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    restoredId = context.getRestoredCheckpointId().orElse(-1);
    state = new StageState(context, getKeyedStateBackend(), environment.getTaskInfo());
  }

  @Override
  public void open() throws Exception {
    TaskInfo task = environment.getTaskInfo();
    Configuration settings = environment.getJobConfiguration();
    isFirstStart = !coordinator.join(restoredId) && task.getAttemptNumber() == 0;
    try {
      host.start();
      state.restore(host);
      ask(Message.of(Kind.START, JsonNodeFactory.instance.objectNode()
          .put("jobName", environment.getJobInfo().getJobName())
          .put("stage", stage.index())
          .put("subtask", task.getIndexOfThisSubtask())
          .put("parallelism", task.getNumberOfParallelSubtasks())
          .put("attemptNumber", task.getAttemptNumber())
          .put("checkpointingEnabled", CheckpointingOptions.isCheckpointingEnabled(settings))
          .put("allowNonRestoredState", settings.get(StateRecoveryOptions.SAVEPOINT_IGNORE_UNCLAIMED_STATE))
          .put("restoredId", restoredId)
          .toString()));
    } catch (NodeFailure failure) {
      throw forFlink(failure);
    }
    host.started();
    isFirstStart = false;
  }

  @Override
  @SuppressWarnings("rawtypes")
  public void setKeyContextElement1(StreamRecord record) {
    // A frame holds many keys.
  }

  @Override
  public void processElement(StreamRecord<Frame> element) throws Exception {
    Frame frame = element.getValue();
    // Flink has counted the frame as one record, here and in emit().
    getMetricGroup().getIOMetricGroup().getNumRecordsInCounter().inc(frame.records() - 1);
    while (credit == 0) {
      mailbox.yield();
    }
    credit--;
    host.send(new Message(Kind.FRAME, 0, frame.records(), frame.bytes()));
  }

  /** Emits all that precedes the barrier. Node holds back what follows it until the snapshot is through. */
  @Override
  public void prepareSnapshotPreBarrier(long checkpointId) throws Exception {
    // Flink does not call finish() when it stops a job with a savepoint, but the input has ended by then.
    boolean isStopping = Arrays.stream(environment.getAllInputGates())
        .anyMatch(gate -> gate.hasReceivedEndOfData() == EndOfDataStatus.STOPPED);
    if (isStopping && !isFinished) {
      finishNode(false);
    }
    ask(Message.of(Kind.SNAPSHOT, checkpointId));
    state.flush();
    coordinator.passBarrier(checkpointId);
  }

  @Override
  public OperatorSnapshotFutures snapshotState(
      long checkpointId, long timestamp, CheckpointOptions options, CheckpointStreamFactory factory) throws Exception {
    // Flink gives no notice of a savepoint that the job goes on from.
    if (options.getCheckpointType() instanceof SavepointType savepoint && !savepoint.isSynchronous()) {
      host.send(Message.of(Kind.FORGET, checkpointId));
    }
    return super.snapshotState(checkpointId, timestamp, options, factory);
  }

  @Override
  public void notifyCheckpointComplete(long checkpointId) throws Exception {
    super.notifyCheckpointComplete(checkpointId);
    host.send(Message.of(Kind.COMPLETE, checkpointId));
  }

  @Override
  public void notifyCheckpointAborted(long checkpointId) throws Exception {
    super.notifyCheckpointAborted(checkpointId);
    host.send(Message.of(Kind.FORGET, checkpointId));
  }

  @Override
  public void finish() throws Exception {
    finishNode(coordinator.isEndOfInput());
  }

  /** A task that ends in good order waits for its sinks' last commits, and for the client to have its results. */
  @Override
  public void close() throws Exception {
    try {
      if (isFinished && !getContainingTask().isCanceled() && !getContainingTask().isFailing()) {
        ask(Message.of(Kind.CLOSE, 0));
        coordinator.leave();
      }
    } finally {
      try {
        host.close();
      } finally {
        super.close();
      }
    }
  }

  private void finishNode(boolean isEndOfInput) throws Exception {
    ask(Message.of(Kind.FINISH, isEndOfInput ? 1 : 0));
    isFinished = true;
  }

  /** Runs no mail meanwhile, so nothing that Node sends after its answer is handled before the caller has gone on. */
  private void ask(Message request) throws Exception {
    host.send(request);
    while (!getContainingTask().isCanceled()) {
      Message message = host.poll(100);
      if (message != null && message.kind() == Kind.DONE) {
        return;
      } else if (message != null) {
        handle(message);
      }
    }
    throw new CancelTaskException();
  }

  /** Takes only what is there now, so that a busy source cannot keep barriers out. */
  private void handleQueued() throws Exception {
    hasMail.set(false);
    for (int left = host.queued(); left > 0; left--) {
      handle(host.poll(0));
    }
  }

  private void handle(Message message) throws Exception {
    switch (message.kind()) {
      case FRAME -> emit(message);
      case CREDIT -> credit += message.number();
      case RESULT -> deliver(message);
      case OWNER -> state.setOwner(message.text());
      case CLEAR -> state.clear();
      case APPEND -> state.append(message.target(), message.body());
      case REPLACE -> state.replace(message.target(), message.body());
      case WANT_CHECKPOINT -> requestCheckpoint();
      case READ_ALL -> coordinator.reportReadAll();
      default -> throw new IllegalStateException("Node sent " + message.kind() + " out of turn.");
    }
  }

  private void requestCheckpoint() throws Exception {
    // The last checkpoint comes unasked, and none can follow it.
    if (!isFinished) {
      coordinator.requestCheckpoint();
    }
  }

  private void emit(Message message) {
    Frame frame = new Frame(message.target() % StageState.KEY_GROUPS, (int) message.number(), message.body());
    output.collect(
        outputs.computeIfAbsent(message.target() / StageState.KEY_GROUPS, Frame::outputTo), new StreamRecord<>(frame));
    countOutput(frame.records() - 1);
  }

  private void deliver(Message message) throws Exception {
    if (coordinator.deliver(message.body())) {
      countOutput(message.number());
    } else if (message.number() > 0) {
      if (discarded.getCount() == 0) {
        LOG.warn("No client follows the job, so what \"{}\" sends to it is discarded.", stage.name());
      }
      discarded.inc(message.number());
    }
  }

  private void countOutput(long records) {
    getMetricGroup().getIOMetricGroup().getNumRecordsOutCounter().inc(records);
    environment.getMetricGroup().getIOMetricGroup().getNumRecordsOutCounter().inc(records);
  }

  private Exception forFlink(NodeFailure failure) {
    return failure.isLasting(isFirstStart) ? new SuppressRestartsException(failure) : failure;
  }

  private final class Listener implements Host.Listener {
    private final StageMetrics metrics = new StageMetrics(getMetricGroup());

    @Override
    public void onQueued() {
      try {
        if (!hasMail.getAndSet(true)) {
          mailbox.execute(StageOperator.this::handleQueued, "Output of Node");
        }
      } catch (RejectedExecutionException e) {
        LOG.debug("The task is closing, and reads what Node sends without mail.", e);
      }
    }

    @Override
    public void onMetrics(String json) throws IOException {
      metrics.update(json);
      coordinator.reportMetrics(json);
    }

    /** The task's thread may be blocked by back-pressure, so it cannot be left to that. */
    @Override
    public void onFailure(NodeFailure failure) {
      environment.failExternally(forFlink(failure));
    }
  }
}
