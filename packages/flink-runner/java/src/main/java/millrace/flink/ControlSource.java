package millrace.flink;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.connector.source.Boundedness;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.Source;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.api.connector.source.SourceSplit;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.core.io.InputStatus;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.runtime.operators.coordination.OperatorCoordinator;
import org.apache.flink.streaming.api.operators.SourceOperatorFactory;

/**
 * The job's only source as Flink sees it. It emits nothing, and ends when the {@link Coordinator} says so.
 *
 * <p>Barriers and the end of input thus come from one place, in one order. No checkpoint finds a part of the job
 * finished, which Flink refuses for union state, and the whole job fails over together.
 */
final class ControlSource implements Source<Frame, SourceSplit, Void> {
  private static final long serialVersionUID = 1L;

  @Override
  public Boundedness getBoundedness() {
    return Boundedness.CONTINUOUS_UNBOUNDED;
  }

  @Override
  public SourceReader<Frame, SourceSplit> createReader(SourceReaderContext context) {
    return new Reader();
  }

  @Override
  public SimpleVersionedSerializer<SourceSplit> getSplitSerializer() {
    return new NoSplits();
  }

  @Override
  public SplitEnumerator<SourceSplit, Void> createEnumerator(SplitEnumeratorContext<SourceSplit> context) {
    throw noSplits();
  }

  @Override
  public SplitEnumerator<SourceSplit, Void> restoreEnumerator(SplitEnumeratorContext<SourceSplit> context, Void state) {
    throw noSplits();
  }

  @Override
  public SimpleVersionedSerializer<Void> getEnumeratorCheckpointSerializer() {
    throw noSplits();
  }

  private static UnsupportedOperationException noSplits() {
    return new UnsupportedOperationException("The control source has no splits.");
  }

  /** Puts our coordinator in the place of the split enumerator. */
  static final class Factory extends SourceOperatorFactory<Frame> {
    private static final long serialVersionUID = 1L;
    private final Plan plan;

    Factory(Plan plan) {
      super(new ControlSource(), WatermarkStrategy.noWatermarks());
      this.plan = plan;
    }

    @Override
    public OperatorCoordinator.Provider getCoordinatorProvider(String name, OperatorID id) {
      return new Coordinator.Factory(id, plan);
    }
  }

  private static final class Reader implements SourceReader<Frame, SourceSplit> {
    private final CompletableFuture<Void> ended = new CompletableFuture<>();

    @Override
    public InputStatus pollNext(ReaderOutput<Frame> output) {
      return ended.isDone() ? InputStatus.END_OF_INPUT : InputStatus.NOTHING_AVAILABLE;
    }

    @Override
    public CompletableFuture<Void> isAvailable() {
      return ended;
    }

    @Override
    public void notifyNoMoreSplits() {
      ended.complete(null);
    }

    @Override
    public List<SourceSplit> snapshotState(long checkpointId) {
      return List.of();
    }

    @Override
    public void addSplits(List<SourceSplit> splits) {
      throw noSplits();
    }

    @Override
    public void start() {}

    @Override
    public void close() {}
  }

  private static final class NoSplits implements SimpleVersionedSerializer<SourceSplit> {
    @Override
    public int getVersion() {
      return 1;
    }

    @Override
    public byte[] serialize(SourceSplit split) {
      throw noSplits();
    }

    @Override
    public SourceSplit deserialize(int version, byte[] bytes) {
      throw noSplits();
    }
  }
}
