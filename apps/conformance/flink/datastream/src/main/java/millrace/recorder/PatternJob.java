package millrace.recorder;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.cep.CEP;
import org.apache.flink.cep.EventComparator;
import org.apache.flink.cep.PatternStream;
import org.apache.flink.cep.functions.PatternProcessFunction;
import org.apache.flink.cep.functions.TimedOutPartialMatchHandler;
import org.apache.flink.cep.nfa.aftermatch.AfterMatchSkipStrategy;
import org.apache.flink.cep.pattern.Pattern;
import org.apache.flink.cep.pattern.WithinType;
import org.apache.flink.cep.pattern.conditions.IterativeCondition;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.operators.StreamOperatorFactory;
import org.apache.flink.streaming.api.transformations.OneInputTransformation;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;

/** Builds Flink's operator for a scenario's pattern, through the public API. */
final class PatternJob {
    static final OutputTag<String> TIMED_OUT = new OutputTag<>("timedOut", Types.STRING);
    static final OutputTag<Event> LATE = new OutputTag<>("late") {};

    private PatternJob() {}

    @SuppressWarnings("unchecked")
    static StreamOperatorFactory<String> build(JsonNode spec) {
        Pattern<Event, Event> pattern = sequence(spec.get("steps"), skip(spec.get("skip")));
        if (spec.has("within")) pattern = pattern.within(Json.millis(spec, "within"));
        var events = new StreamExecutionEnvironment().fromData(new Event("", 0, 0, "")).keyBy(Event.KEY, Types.STRING);
        PatternStream<Event> matches = spec.get("comparator").asBoolean()
                ? CEP.pattern(events, pattern, (EventComparator<Event>) (a, b) -> Long.compare(a.value, b.value))
                : CEP.pattern(events, pattern);
        if (spec.get("processingTime").asBoolean()) matches = matches.inProcessingTime();
        if (spec.get("lateOutput").asBoolean()) matches = matches.sideOutputLateData(LATE);
        var results = matches.process(new Describe(), Types.STRING);
        return ((OneInputTransformation<Event, String>) results.getTransformation()).getOperatorFactory();
    }

    private static AfterMatchSkipStrategy skip(JsonNode skip) {
        String kind = Json.kindOf(skip);
        if (kind.equals("noSkip")) return AfterMatchSkipStrategy.noSkip();
        if (kind.equals("skipToNext")) return AfterMatchSkipStrategy.skipToNext();
        if (kind.equals("skipPastLastEvent")) return AfterMatchSkipStrategy.skipPastLastEvent();
        String name = skip.get("name").asText();
        boolean strict = skip.get("strict").asBoolean();
        if (kind.equals("skipToFirst")) {
            var first = AfterMatchSkipStrategy.skipToFirst(name);
            return strict ? first.throwExceptionOnMiss() : first;
        }
        var last = AfterMatchSkipStrategy.skipToLast(name);
        return strict ? last.throwExceptionOnMiss() : last;
    }

    private static Pattern<Event, Event> sequence(JsonNode steps, AfterMatchSkipStrategy skip) {
        Pattern<Event, Event> pattern = null;
        for (JsonNode step : steps) pattern = refine(append(pattern, step, skip), step);
        return pattern;
    }

    private static Pattern<Event, Event> append(Pattern<Event, Event> pattern, JsonNode step, AfterMatchSkipStrategy skip) {
        String name = step.path("name").asText();
        var group = step.has("group") ? sequence(step.get("group"), AfterMatchSkipStrategy.noSkip()) : null;
        return switch (step.get("link").asText()) {
            case "begin" -> group == null ? Pattern.<Event>begin(name, skip) : Pattern.begin(group, skip);
            case "next" -> group == null ? pattern.next(name) : pattern.next(group);
            case "followedBy" -> group == null ? pattern.followedBy(name) : pattern.followedBy(group);
            case "followedByAny" -> group == null ? pattern.followedByAny(name) : pattern.followedByAny(group);
            case "notNext" -> pattern.notNext(name);
            default -> pattern.notFollowedBy(name);
        };
    }

    /** Flink's methods change the pattern in place. */
    private static Pattern<Event, Event> refine(Pattern<Event, Event> pattern, JsonNode step) {
        if (step.has("where")) pattern.where(new Test(step.get("where")));
        if (step.has("and")) pattern.where(new Test(step.get("and")));
        if (step.has("or")) pattern.or(new Test(step.get("or")));
        Duration gap = step.has("repeatGap") ? Json.millis(step, "repeatGap") : null;
        if (step.has("max")) pattern.times(step.get("min").asInt(), step.get("max").asInt(), gap);
        else if (step.path("min").asInt() == 1) pattern.oneOrMore(gap);
        else if (step.has("min")) pattern.timesOrMore(step.get("min").asInt(), gap);
        if (step.path("between").asText().equals("consecutive")) pattern.consecutive();
        if (step.path("between").asText().equals("allowCombinations")) pattern.allowCombinations();
        if (step.has("greedy")) pattern.greedy();
        if (step.has("until")) pattern.until(new Test(step.get("until")));
        if (step.has("optional")) pattern.optional();
        if (step.has("gap")) pattern.within(Json.millis(step, "gap"), WithinType.PREVIOUS_AND_CURRENT);
        return pattern;
    }

    private static final class Test extends IterativeCondition<Event> {
        private final String kind;
        private final String name;
        private final long limit;
        private final ArrayList<Long> values = new ArrayList<>();

        Test(JsonNode condition) {
            kind = Json.kindOf(condition);
            name = condition.path("name").asText();
            limit = condition.path("limit").asLong();
            condition.path("values").forEach(value -> values.add(value.asLong()));
        }

        @Override
        public boolean filter(Event event, Context<Event> context) throws Exception {
            if (kind.equals("in")) return values.contains(event.value);
            long sum = event.value;
            long last = 0;
            for (Event earlier : context.getEventsForPattern(name)) {
                sum += earlier.value;
                last = earlier.value;
            }
            return kind.equals("sumBelow") ? sum < limit : event.value >= last;
        }
    }

    /** Writes a match as its key, and the ids of each step's events: {@code x a=1,2 b=5}. */
    private static final class Describe extends PatternProcessFunction<Event, String>
            implements TimedOutPartialMatchHandler<Event> {
        @Override
        public void processMatch(Map<String, List<Event>> match, Context context, Collector<String> out) {
            out.collect(text(match));
        }

        @Override
        public void processTimedOutMatch(Map<String, List<Event>> match, Context context) {
            context.output(TIMED_OUT, text(match));
        }

        private static String text(Map<String, List<Event>> match) {
            var text = new StringBuilder(match.values().iterator().next().get(0).key);
            new TreeMap<>(match).forEach((name, events) -> text.append(' ').append(name).append('=')
                    .append(String.join(",", events.stream().map(event -> String.valueOf(event.id)).toList())));
            return text.toString();
        }
    }
}
