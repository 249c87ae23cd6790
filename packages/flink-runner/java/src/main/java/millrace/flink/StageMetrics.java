package millrace.flink;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.DoubleConsumer;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.MetricGroup;
import org.apache.flink.metrics.ThreadSafeSimpleCounter;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;

/** Shows Node's metric samples as Flink metrics, named millrace.OPERATOR[.LABEL.VALUE].METRIC. */
final class StageMetrics {
  private static final ObjectMapper JSON = new ObjectMapper();

  private final MetricGroup root;
  private final Map<List<Object>, DoubleConsumer> setters = new HashMap<>();

  StageMetrics(MetricGroup operatorGroup) {
    root = operatorGroup.addGroup("millrace");
  }

  void update(String report) throws IOException {
    for (JsonNode sample : JSON.readTree(report).get("samples")) {
      String name = sample.get("name").asText();
      double value = sample.get("value").asDouble();
      JsonNode buckets = sample.get("buckets");
      if (buckets == null) {
        setter(sample, name, "counter".equals(sample.get("kind").asText())).accept(value);
      } else {
        setter(sample, name + "Sum", false).accept(value);
        setter(sample, name + "Count", true).accept(buckets.get(buckets.size() - 1).get("count").asDouble());
      }
    }
  }

  private DoubleConsumer setter(JsonNode sample, String name, boolean isCounter) {
    return setters.computeIfAbsent(List.of(sample.get("operator"), sample.get("labels"), name), key -> {
      MetricGroup group = groupOf(sample);
      if (isCounter) {
        Counter counter = group.counter(name, new ThreadSafeSimpleCounter());
        return value -> counter.inc((long) value - counter.getCount());
      }
      AtomicReference<Double> latest = new AtomicReference<>(0.0);
      group.gauge(name, latest::get);
      return latest::set;
    });
  }

  private MetricGroup groupOf(JsonNode sample) {
    String operator = sample.get("operator").asText();
    MetricGroup group = operator.isEmpty() ? root : root.addGroup(operator);
    for (Map.Entry<String, JsonNode> label : sample.get("labels").properties()) {
      group = group.addGroup(label.getKey(), label.getValue().asText());
    }
    return group;
  }
}
