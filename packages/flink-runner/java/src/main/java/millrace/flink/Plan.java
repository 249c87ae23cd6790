package millrace.flink;

import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.util.List;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;

/** All that Java knows of a job. The fields are described in src/host/cluster-plan.ts. */
record Plan(
    String name,
    List<String> files,
    String entry,
    List<String> node,
    long hangTimeoutMs,
    long clientTimeoutMs,
    String continuableDir,
    List<Stage> stages)
    implements Serializable {

  /** A chain of operators. {@code inputs} are the stages that feed it; a source's stage has none. */
  record Stage(int index, String uid, String name, int parallelism, List<Integer> inputs) implements Serializable {}

  static Plan read() throws IOException {
    try (InputStream json = Bundle.resource("plan.json")) {
      return new ObjectMapper().readValue(json, Plan.class);
    }
  }

  int sourceSubtasks() {
    return stages.stream().filter(stage -> stage.inputs().isEmpty()).mapToInt(Stage::parallelism).sum();
  }
}
