package millrace.flink;

import java.nio.charset.StandardCharsets;

/** What Java and Node say to each other. src/host/messages.ts has the same kinds, and explains them. */
record Message(Kind kind, int target, long number, byte[] body) {
  private static final byte[] EMPTY = {};

  /** Sent as its ordinal. */
  enum Kind {
    FRAME,
    OWNER,
    APPEND,
    START,
    SNAPSHOT,
    COMPLETE,
    FORGET,
    FINISH,
    CLOSE,
    DONE,
    CLEAR,
    REPLACE,
    CREDIT,
    RESULT,
    WANT_CHECKPOINT,
    READ_ALL,
    METRICS,
    FAILURE
  }

  static Message of(Kind kind, long number) {
    return new Message(kind, 0, number, EMPTY);
  }

  static Message of(Kind kind, String text) {
    return new Message(kind, 0, 0, text.getBytes(StandardCharsets.UTF_8));
  }

  String text() {
    return new String(body, StandardCharsets.UTF_8);
  }
}
