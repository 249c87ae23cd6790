package peers;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.cep.CEP;
import org.apache.flink.cep.functions.PatternProcessFunction;
import org.apache.flink.cep.functions.TimedOutPartialMatchHandler;
import org.apache.flink.cep.pattern.Pattern;
import org.apache.flink.cep.pattern.conditions.SimpleCondition;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.reader.TextLineInputFormat;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.legacy.RichSinkFunction;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;

/** The jobs of src/jobs/patterns.ts. Arguments: login-failure or order-timeout, the file, the parallelism. */
public final class Patterns {
  private static final OutputTag<Long> TIMED_OUT = new OutputTag<>("timed-out", Types.LONG);

  /** A POJO, so that Flink serializes it without Kryo. */
  public static final class Event {
    public long id;
    public String action;
    public long time;
  }

  public static void main(String[] args) throws Exception {
    var config = Configuration.fromMap(Map.of(
        "rest.bind-address", "127.0.0.1",
        "jobmanager.bind-host", "127.0.0.1",
        "taskmanager.bind-host", "127.0.0.1",
        "pipeline.object-reuse", "true"));
    var env = StreamExecutionEnvironment.getExecutionEnvironment(config).setParallelism(Integer.parseInt(args[2]));
    var file = FileSource.forRecordStreamFormat(new TextLineInputFormat(), new Path(args[1])).build();
    var events = env.fromSource(file, WatermarkStrategy.noWatermarks(), "events").setParallelism(1)
        .map(Patterns::parse).setParallelism(1)
        .assignTimestampsAndWatermarks(WatermarkStrategy.<Event>forBoundedOutOfOrderness(Duration.ofSeconds(1))
            .withTimestampAssigner((event, __) -> event.time)).setParallelism(1)
        .keyBy(event -> event.id, Types.LONG);
    boolean logins = args[0].equals("login-failure");
    Pattern<Event, Event> pattern = logins
        ? Pattern.<Event>begin("first").where(is("fail")).times(3).consecutive().within(Duration.ofSeconds(10))
        : Pattern.<Event>begin("first").where(is("create")).followedBy("paid").where(is("pay")).within(Duration.ofMinutes(15));
    var results = CEP.pattern(events, pattern).process(logins ? new Matches() : new MatchesAndTimeouts());
    results.addSink(new Digest("matches")).setParallelism(1);
    if (!logins) results.getSideOutput(TIMED_OUT).addSink(new Digest("timeouts")).setParallelism(1);
    System.err.println("figure jobSeconds " + env.execute().getNetRuntime() / 1000.0);
  }

  private static SimpleCondition<Event> is(String action) {
    return SimpleCondition.of(event -> event.action.equals(action));
  }

  private static Event parse(String line) {
    int first = line.indexOf(',');
    int second = line.indexOf(',', first + 1);
    var event = new Event();
    event.id = Long.parseLong(line, 0, first, 10);
    event.action = line.substring(first + 1, second);
    event.time = Long.parseLong(line, second + 1, line.length(), 10);
    return event;
  }

  private static class Matches extends PatternProcessFunction<Event, Long> {
    @Override
    public void processMatch(Map<String, List<Event>> match, Context context, Collector<Long> out) {
      Event first = match.get("first").get(0);
      out.collect(first.id + context.timestamp() - first.time);
    }
  }

  private static final class MatchesAndTimeouts extends Matches implements TimedOutPartialMatchHandler<Event> {
    @Override
    public void processTimedOutMatch(Map<String, List<Event>> match, Context context) {
      context.output(TIMED_OUT, match.get("first").get(0).id);
    }
  }

  private static final class Digest extends RichSinkFunction<Long> {
    private final String name;
    private long count;
    private long sum;

    Digest(String name) {
      this.name = name;
    }

    @Override
    public void invoke(Long value, Context context) {
      count++;
      sum += value;
    }

    @Override
    public void finish() {
      System.out.println(name + " " + count + " " + sum);
    }
  }
}
