package peers;

import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.streaming.api.functions.windowing.ProcessWindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;
import peers.Everyday.Count;
import peers.Everyday.Event;

/** The jobs of src/jobs/everyday/further.ts. */
final class FurtherJobs {
  static DataStream<Long> build(String job, DataStream<Event> events) {
    return switch (job) {
      case "whole-window" -> events.keyBy(event -> event.item)
          .window(TumblingEventTimeWindows.of(Duration.ofMinutes(10))).process(new Users());
      case "map-state" -> events.keyBy(event -> event.user).process(new Visits());
      case "tuple-keys" -> events
          .keyBy(event -> Tuple2.of(event.item, event.channel), Types.<Tuple2<String, String>>TUPLE(Types.STRING, Types.STRING))
          .window(TumblingEventTimeWindows.of(Duration.ofHours(1))).aggregate(new Count());
      case "lateness" -> Everyday.only(events, "view").keyBy(event -> event.item)
          .window(SlidingEventTimeWindows.of(Duration.ofMinutes(10), Duration.ofMinutes(5)))
          .allowedLateness(Duration.ofMinutes(5)).aggregate(new Count());
      default -> throw new IllegalArgumentException(job);
    };
  }

  private static final class Users extends ProcessWindowFunction<Event, Long, String, TimeWindow> {
    public void process(String item, Context context, Iterable<Event> all, Collector<Long> out) {
      Set<String> users = new HashSet<>();
      for (Event event : all) users.add(event.user);
      out.collect((long) users.size());
    }
  }

  private static final class Visits extends KeyedProcessFunction<String, Event, Long> {
    private transient MapState<String, Long> counts;

    public void open(OpenContext context) {
      counts = getRuntimeContext().getMapState(new MapStateDescriptor<>("visits", Types.STRING, Types.LONG));
    }

    public void processElement(Event event, Context context, Collector<Long> out) throws Exception {
      Long before = counts.get(event.channel);
      long count = before == null ? 1 : before + 1;
      counts.put(event.channel, count);
      out.collect(count);
    }
  }
}
