package millrace.flink;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import millrace.flink.Message.Kind;
import org.apache.flink.api.common.TaskInfo;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.runtime.state.KeyGroupRange;
import org.apache.flink.runtime.state.KeyGroupRangeAssignment;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.StateInitializationContext;

/**
 * Keeps a subtask's snapshots in Flink's state. Each operator (an owner) has sections, each a log of segments that only
 * Node reads. Sections from 0 up are key groups, and go into keyed state under one key of that group, so that Flink
 * moves them when it rescales. Negative ones belong to a subtask, and go into union state.
 *
 * <p>The state always holds whole logs, so it does not matter which checkpoints complete. Node's first snapshot begins
 * with a clear, so nothing here has to build on what was restored.
 */
final class StageState {
  static final int KEY_GROUPS = 128;
  private static final int[] KEYS = keyOfEachGroup();

  private final KeyedStateBackend<Integer> backend;
  private final KeyGroupRange groups;
  /** Segments by owner, section and place in the log. */
  private final MapState<Tuple3<String, Integer, Integer>, byte[]> keyed;
  private final ListState<Tuple2<Tuple3<String, Integer, Integer>, byte[]>> union;
  private final Map<Tuple3<String, Integer, Integer>, byte[]> own = new HashMap<>();
  private final Map<Tuple2<String, Integer>, Integer> logLengths = new HashMap<>();
  private String owner;

  StageState(StateInitializationContext context, KeyedStateBackend<Integer> backend, TaskInfo task) throws Exception {
    this.backend = backend;
    groups = KeyGroupRangeAssignment.computeKeyGroupRangeForOperatorIndex(
        KEY_GROUPS, task.getNumberOfParallelSubtasks(), task.getIndexOfThisSubtask());
    TypeInformation<Tuple3<String, Integer, Integer>> address = Types.TUPLE(Types.STRING, Types.INT, Types.INT);
    @SuppressWarnings("unchecked")
    var bytes = (TypeInformation<byte[]>) Types.PRIMITIVE_ARRAY(Types.BYTE);
    keyed = context.getKeyedStateStore().getMapState(new MapStateDescriptor<>("key-groups", address, bytes));
    union = context.getOperatorStateStore()
        .getUnionListState(new ListStateDescriptor<>("subtasks", Types.TUPLE(address, bytes)));
  }

  /** Sends this subtask's key groups and the sections of all subtasks. */
  void restore(Host host) throws Exception {
    for (int group : groups) {
      backend.setCurrentKey(KEYS[group]);
      for (var segment : keyed.entries()) {
        send(host, segment.getKey(), segment.getValue());
      }
    }
    for (var segment : union.get()) {
      send(host, segment.f0, segment.f1);
    }
  }

  void setOwner(String name) {
    owner = name;
  }

  void clear() {
    for (int group : groups) {
      backend.setCurrentKey(KEYS[group]);
      keyed.clear();
    }
    own.clear();
    logLengths.clear();
  }

  void append(int section, byte[] bytes) throws Exception {
    if (bytes.length > 0) {
      var address = Tuple3.of(owner, section, logLengths.merge(Tuple2.of(owner, section), 1, Integer::sum) - 1);
      if (section < 0) {
        own.put(address, bytes);
      } else {
        select(section).put(address, bytes);
      }
    }
  }

  void replace(int section, byte[] bytes) throws Exception {
    int length = logLengths.getOrDefault(Tuple2.of(owner, section), 0);
    logLengths.remove(Tuple2.of(owner, section));
    for (int place = 0; place < length; place++) {
      if (section < 0) {
        own.remove(Tuple3.of(owner, section, place));
      } else {
        select(section).remove(Tuple3.of(owner, section, place));
      }
    }
    append(section, bytes);
  }

  /** Ends a snapshot. */
  void flush() throws Exception {
    List<Tuple2<Tuple3<String, Integer, Integer>, byte[]>> segments = new ArrayList<>();
    own.forEach((address, bytes) -> segments.add(Tuple2.of(address, bytes)));
    union.update(segments);
  }

  private MapState<Tuple3<String, Integer, Integer>, byte[]> select(int group) {
    backend.setCurrentKey(KEYS[group]);
    return keyed;
  }

  private static void send(Host host, Tuple3<String, Integer, Integer> address, byte[] bytes) throws Exception {
    host.send(Message.of(Kind.OWNER, address.f0));
    host.send(new Message(Kind.APPEND, address.f1, address.f2, bytes));
  }

  /** The least key that Flink assigns to each group. */
  private static int[] keyOfEachGroup() {
    Map<Integer, Integer> keys = new HashMap<>();
    for (int key = 0; keys.size() < KEY_GROUPS; key++) {
      keys.putIfAbsent(KeyGroupRangeAssignment.assignToKeyGroup(key, KEY_GROUPS), key);
    }
    int[] byGroup = new int[KEY_GROUPS];
    keys.forEach((group, key) -> byGroup[group] = key);
    return byGroup;
  }
}
