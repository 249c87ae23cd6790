package millrace.flink;

import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.api.java.typeutils.TupleTypeInfo;
import org.apache.flink.util.OutputTag;

/** What Flink shuffles: a batch of records and watermarks for one subtask, in bytes that only Node reads. */
@SuppressWarnings("unchecked") // For Tuple3.copy(), which is inherited.
public final class Frame extends Tuple3<Integer, Integer, byte[]> {
  static final TypeInformation<Frame> TYPE =
      new TupleTypeInfo<>(Frame.class, Types.INT, Types.INT, Types.PRIMITIVE_ARRAY(Types.BYTE));

  private static final long serialVersionUID = 1L;

  /** For Flink's serializer. */
  public Frame() {}

  Frame(int subtask, int records, byte[] bytes) {
    super(subtask, records, bytes);
  }

  static OutputTag<Frame> outputTo(int stage) {
    return new OutputTag<>("stage-" + stage, TYPE);
  }

  int subtask() {
    return f0;
  }

  int records() {
    return f1;
  }

  byte[] bytes() {
    return f2;
  }
}
