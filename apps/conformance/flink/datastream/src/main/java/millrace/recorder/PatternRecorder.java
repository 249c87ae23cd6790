package millrace.recorder;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.FileOutputStream;
import java.io.OutputStreamWriter;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.TreeMap;
import java.util.zip.GZIPOutputStream;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.cep.pattern.MalformedPatternException;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.streaming.util.KeyedOneInputStreamOperatorTestHarness;

/** Records what flink-cep matches in seeded scenarios. Arguments: seed, count, output file. */
public final class PatternRecorder {
    private static final int MAX_OUTPUTS = 300;

    private final Map<String, Integer> skipped = new TreeMap<>();
    private KeyedOneInputStreamOperatorTestHarness<String, Event, String> harness;
    private long clock;
    private int silent;
    private int refused;

    public static void main(String[] args) throws Exception {
        if (args.length != 3) throw new IllegalArgumentException("Expected: <seed> <count> <file.jsonl.gz>");
        var dice = new Dice(Long.parseLong(args[0]));
        int count = Integer.parseInt(args[1]);
        var recorder = new PatternRecorder();
        try (var out = new OutputStreamWriter(
                new GZIPOutputStream(new FileOutputStream(args[2])), StandardCharsets.UTF_8)) {
            for (int written = 0; written < count; ) {
                ObjectNode vector = recorder.record(new RandomPatterns(dice).scenario(written + "-pattern"));
                if (vector == null) continue;
                out.write(vector + "\n");
                written++;
            }
        }
        System.out.println("Recorded " + count + " scenarios; skipped " + recorder.skipped);
    }

    /** Null when the scenario would make a poor vector. */
    private ObjectNode record(ObjectNode scenario) throws Exception {
        JsonNode pattern = scenario.get("pattern");
        try {
            PatternJob.build(pattern);
        } catch (MalformedPatternException | UnsupportedOperationException e) {
            if (refused++ % 6 > 0) return skip("enough refusals");
            return Json.with(scenario, "steps", List.of(), "expected", List.of(), "refused", true);
        } catch (RuntimeException | StackOverflowError e) {
            return skip("Flink crashes: " + e.getClass().getSimpleName());
        }
        var outputs = new ArrayList<List<String>>();
        int total = 0;
        clock = 0;
        open(pattern, null);
        try {
            for (JsonNode step : scenario.get("steps")) {
                play(pattern, step, outputs.size());
                outputs.add(drain());
                total += outputs.get(outputs.size() - 1).size();
                if (total > MAX_OUTPUTS) return skip("too many matches");
            }
        } catch (Exception e) {
            Throwable root = e;
            while (root.getCause() != null) root = root.getCause();
            if (String.valueOf(root.getMessage()).startsWith("Could not skip")) {
                return Json.with(scenario, "expected", outputs, "fails", true);
            }
            return skip("Flink crashes: " + root.getClass().getSimpleName());
        } finally {
            harness.close();
        }
        if (total == 0 && silent++ % 4 > 0) return skip("no output");
        return Json.with(scenario, "expected", outputs);
    }

    private void open(JsonNode pattern, OperatorSubtaskState snapshot) throws Exception {
        harness = new KeyedOneInputStreamOperatorTestHarness<>(PatternJob.build(pattern), Event.KEY, Types.STRING);
        harness.setProcessingTime(clock);
        harness.setup();
        if (snapshot != null) harness.initializeState(snapshot);
        harness.open();
    }

    private void play(JsonNode pattern, JsonNode step, int index) throws Exception {
        switch (step.get("type").asText()) {
            case "element" -> {
                var event = new Event(step.get("key").asText(), step.get("value").asLong(), index, "");
                JsonNode time = step.get("timestamp");
                harness.processElement(time.isNull() ? new StreamRecord<>(event) : new StreamRecord<>(event, time.asLong()));
            }
            case "watermark" -> harness.processWatermark(new Watermark(step.get("time").asLong()));
            case "clock" -> harness.setProcessingTime(clock = step.get("time").asLong());
            default -> {
                OperatorSubtaskState snapshot = harness.snapshot(index, clock);
                harness.close();
                open(pattern, snapshot);
            }
        }
    }

    /** Flink promises no order among keys, so outputs are grouped by kind and key, and keep their order within those. */
    private List<String> drain() {
        var lines = new ArrayList<String>();
        drain(harness.getOutput(), "match", lines);
        drain(harness.getSideOutput(PatternJob.TIMED_OUT), "timedOut", lines);
        drain(harness.getSideOutput(PatternJob.LATE), "late", lines);
        lines.sort(Comparator.comparing(line -> line.substring(0, line.indexOf(' ') + 2)));
        return lines;
    }

    private static void drain(Queue<?> queue, String kind, List<String> lines) {
        while (queue != null && !queue.isEmpty()) {
            if (!(queue.poll() instanceof StreamRecord<?> record)) continue;
            Object value = record.getValue() instanceof Event event ? event.key + " " + event.id : record.getValue();
            lines.add(kind + " " + value + (record.hasTimestamp() ? " @" + record.getTimestamp() : ""));
        }
    }

    private ObjectNode skip(String reason) {
        skipped.merge(reason, 1, Integer::sum);
        return null;
    }
}
