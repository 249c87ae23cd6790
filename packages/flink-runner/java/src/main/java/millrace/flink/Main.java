package millrace.flink;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.common.RuntimeExecutionMode;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ExecutionOptions;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.core.execution.CheckpointingMode;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.graph.StreamGraph;
import org.apache.flink.streaming.api.transformations.OneInputTransformation;

/** Builds the Flink job for the plan in this jar: one vertex for each stage, behind one {@link ControlSource}. */
public final class Main {
  private Main() {}

  public static void main(String[] args) throws Exception {
    Plan plan = Plan.read();
    StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment(requiredSettings());
    DataStream<Frame> control = env
        .fromSource(new ControlSource(), WatermarkStrategy.noWatermarks(), "Control", Frame.TYPE)
        .uid(Coordinator.UID)
        .setParallelism(1);

    Map<Integer, SingleOutputStreamOperator<Frame>> vertices = new HashMap<>();
    for (Plan.Stage stage : plan.stages()) {
      DataStream<Frame> input = stage.inputs().stream()
          .map(from -> vertices.get(from).getSideOutput(Frame.outputTo(stage.index())))
          .map(frames -> frames.partitionCustom((subtask, count) -> subtask, Frame::subtask))
          .reduce((some, more) -> union(some, more))
          .orElseGet(control::broadcast);
      vertices.put(stage.index(), addStage(input, plan, stage));
    }

    StreamGraph graph = env.getStreamGraph();
    graph.setJobName(plan.name());
    graph.getStreamNode(control.getId()).setOperatorFactory(new ControlSource.Factory(plan));
    env.executeAsync(graph);
  }

  private static SingleOutputStreamOperator<Frame> addStage(DataStream<Frame> input, Plan plan, Plan.Stage stage) {
    SingleOutputStreamOperator<Frame> vertex = input
        .transform(stage.name(), Frame.TYPE, new StageOperatorFactory(plan, stage))
        .uid(stage.uid())
        .setParallelism(stage.parallelism());
    // A key type gives the operator keyed state. It picks the keys itself, so the selector is never called.
    var transformation = (OneInputTransformation<?, ?>) vertex.getTransformation();
    transformation.setStateKeySelector(frame -> 0);
    transformation.setStateKeyType(Types.INT);
    return vertex;
  }

  @SuppressWarnings("unchecked")
  private static DataStream<Frame> union(DataStream<Frame> some, DataStream<Frame> more) {
    return some.union(more);
  }

  /** These override the cluster's defaults, as results would be wrong or late without them. */
  private static Configuration requiredSettings() {
    return new Configuration()
        .set(ExecutionOptions.RUNTIME_MODE, RuntimeExecutionMode.STREAMING)
        .set(CheckpointingOptions.CHECKPOINTING_CONSISTENCY_MODE, CheckpointingMode.EXACTLY_ONCE)
        .set(CheckpointingOptions.ENABLE_UNALIGNED, false)
        .set(CheckpointingOptions.MAX_CONCURRENT_CHECKPOINTS, 1)
        .set(CheckpointingOptions.ENABLE_CHECKPOINTS_AFTER_TASKS_FINISH, true)
        .set(PipelineOptions.MAX_PARALLELISM, StageState.KEY_GROUPS)
        .set(PipelineOptions.OBJECT_REUSE, true)
        // Watermarks travel inside frames, and a frame is a batch already.
        .set(PipelineOptions.AUTO_WATERMARK_INTERVAL, Duration.ZERO)
        .set(ExecutionOptions.BUFFER_TIMEOUT_ENABLED, true)
        .set(ExecutionOptions.BUFFER_TIMEOUT, Duration.ZERO);
  }
}
