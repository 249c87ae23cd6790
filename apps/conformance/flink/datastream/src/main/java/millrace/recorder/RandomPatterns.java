package millrace.recorder;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;

/** Draws one pattern, and the steps to play on it. */
final class RandomPatterns {
    /** The clock moves by multiples of this. */
    private static final int TICK = 10;

    private final Dice dice;
    private final boolean processingTime;
    private final List<String> names = new ArrayList<>();
    private final List<String> topNames = new ArrayList<>();
    private boolean hasGap;

    RandomPatterns(Dice dice) {
        this.dice = dice;
        this.processingTime = dice.percent(20);
    }

    ObjectNode scenario(String id) {
        List<ObjectNode> steps = sequence(0);
        boolean endsWithBan = steps.get(steps.size() - 1).get("link").asText().equals("notFollowedBy");
        ObjectNode pattern = Json.object("steps", steps, "skip", skip(), "processingTime", processingTime,
                "comparator", dice.percent(20), "lateOutput", dice.flip());
        // A timer fires a millisecond after its deadline, so the clock must never stop on one.
        long within = TICK * dice.between(2, 14) + (processingTime ? TICK / 2 : 0);
        if (dice.percent(endsWithBan ? 92 : 55)) pattern.put("within", within);
        return Json.object("id", id, "pattern", pattern, "steps", processingTime ? byClock() : byWatermark());
    }

    private ObjectNode skip() {
        String kind = dice.pick("noSkip", "noSkip", "skipToNext", "skipPastLastEvent", "skipToFirst", "skipToLast");
        if (!kind.equals("skipToFirst") && !kind.equals("skipToLast")) return Json.kind(kind);
        if (topNames.isEmpty()) return Json.kind("noSkip");
        return Json.kind(kind, "name", dice.pick(topNames.toArray(String[]::new)), "strict", dice.percent(12));
    }

    private List<ObjectNode> sequence(int depth) {
        var steps = new ArrayList<ObjectNode>();
        long length = depth == 0 ? dice.pick(1, 2, 2, 3, 3, 3, 4, 4, 5) : dice.between(1, 3);
        // Flink never returns from a repeated group that can be empty, so one step of a group is required.
        long required = depth == 0 ? -1 : dice.between(0, length - 1);
        for (int i = 0; i < length; i++) {
            boolean bans = i > 0 && i != required && dice.percent(18);
            String link = i == 0 ? "begin"
                    : bans ? dice.pick("notNext", "notFollowedBy")
                    : dice.pick("next", "followedBy", "followedBy", "followedByAny");
            ObjectNode step = Json.object("link", link);
            if (!bans && depth < 2 && dice.percent(14)) Json.with(step, "group", sequence(depth + 1));
            else nameAndTest(step, depth);
            if (!bans) quantify(step, i != required);
            if (i > 0 && !processingTime && dice.percent(8)) step.put("gap", gap());
            steps.add(step);
        }
        return steps;
    }

    private void nameAndTest(ObjectNode step, int depth) {
        String name = String.valueOf((char) ('a' + names.size()));
        names.add(name);
        if (depth == 0) topNames.add(name);
        step.put("name", name);
        if (dice.percent(94)) step.set("where", condition());
        if (dice.percent(8)) step.set(dice.pick("and", "or"), condition());
    }

    private ObjectNode condition() {
        if (names.isEmpty() || dice.percent(80)) {
            return Json.kind("in", "values", List.of(dice.between(0, 3), dice.between(0, 3)));
        }
        String name = dice.pick(names.toArray(String[]::new));
        return Json.kind(dice.pick("sumBelow", "notBelowLast"), "name", name, "limit", dice.between(2, 8));
    }

    private void quantify(ObjectNode step, boolean mayBeOptional) {
        if (dice.percent(42)) {
            long min = dice.between(1, 3);
            boolean bounded = dice.flip();
            step.put("min", bounded && mayBeOptional && dice.percent(10) ? 0 : bounded || dice.percent(35) ? min : 1);
            if (bounded) step.put("max", min + dice.between(0, 2));
            if (!processingTime && dice.percent(8)) step.put("repeatGap", gap());
            if (dice.percent(45)) step.put("between", dice.pick("consecutive", "consecutive", "allowCombinations"));
            if (dice.percent(step.has("group") ? 2 : 25)) step.put("greedy", true);
            if (dice.percent(bounded ? 1 : 30)) step.set("until", Json.kind("in", "values", List.of(dice.between(0, 3))));
        }
        if (mayBeOptional && dice.percent(16)) step.put("optional", true);
    }

    private long gap() {
        hasGap = true;
        return TICK * dice.between(1, 4);
    }

    private String[] keys() {
        return dice.percent(65) ? new String[] {"x"} : new String[] {"x", "y"};
    }

    private ObjectNode element(String key, Long timestamp) {
        return Json.object("type", "element", "key", key, "value", dice.between(0, 3), "timestamp", timestamp);
    }

    private List<ObjectNode> byClock() {
        var steps = new ArrayList<ObjectNode>();
        String[] keys = keys();
        long time = 1000;
        steps.add(Json.object("type", "clock", "time", time));
        for (long count = dice.between(6, 16); count > 0; count--) {
            steps.add(element(dice.pick(keys), null));
            if (dice.percent(65)) steps.add(Json.object("type", "clock", "time", time += TICK * dice.between(1, 3)));
            if (dice.percent(12)) steps.add(Json.object("type", "restore"));
        }
        steps.add(Json.object("type", "clock", "time", time + 1000));
        return steps;
    }

    private List<ObjectNode> byWatermark() {
        var steps = new ArrayList<ObjectNode>();
        String[] keys = keys();
        long time = 1000;
        long watermark = 0;
        for (long count = dice.between(6, hasGap ? 11 : 16); count > 0; count--) {
            time += 5 * dice.between(0, 4);
            steps.add(element(dice.pick(keys), time - (dice.percent(20) ? 5 * dice.between(1, 5) : 0)));
            long next = time - 5 * dice.between(0, 4);
            if (dice.percent(35) && next > watermark) addWatermark(steps, keys, watermark = next);
            if (dice.percent(12)) {
                steps.add(Json.object("type", "restore"));
                // Sources send their watermark again after a restore.
                steps.add(Json.object("type", "watermark", "time", watermark));
            }
        }
        addWatermark(steps, keys, time + 1000);
        return steps;
    }

    /** Flink sets no timer for a gap, and notices one only at a key's next event. So each key gets one here. */
    private void addWatermark(List<ObjectNode> steps, String[] keys, long time) {
        if (hasGap) for (String key : keys) steps.add(element(key, time));
        steps.add(Json.object("type", "watermark", "time", time));
    }
}
