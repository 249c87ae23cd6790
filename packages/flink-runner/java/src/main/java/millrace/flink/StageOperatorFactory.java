package millrace.flink;

import org.apache.flink.streaming.api.operators.AbstractStreamOperatorFactory;
import org.apache.flink.streaming.api.operators.OneInputStreamOperatorFactory;
import org.apache.flink.streaming.api.operators.StreamOperator;
import org.apache.flink.streaming.api.operators.StreamOperatorParameters;

/** What travels to the task managers for one stage. */
final class StageOperatorFactory extends AbstractStreamOperatorFactory<Frame>
    implements OneInputStreamOperatorFactory<Frame, Frame> {
  private static final long serialVersionUID = 1L;

  private final Plan plan;
  private final Plan.Stage stage;

  StageOperatorFactory(Plan plan, Plan.Stage stage) {
    this.plan = plan;
    this.stage = stage;
  }

  @Override
  @SuppressWarnings("unchecked")
  public <T extends StreamOperator<Frame>> T createStreamOperator(StreamOperatorParameters<Frame> parameters) {
    return (T) new StageOperator(parameters, plan, stage);
  }

  @Override
  public Class<StageOperator> getStreamOperatorClass(ClassLoader classLoader) {
    return StageOperator.class;
  }
}
