package millrace.flink;

import java.io.IOException;

/** Fails a task. Its message is "[CODE] text", with the JavaScript stack if there is one: see src/host/failure.ts. */
final class NodeFailure extends IOException {
  private static final long serialVersionUID = 1L;

  /** When a restart is pointless. */
  enum Lasts {
    NEVER,
    /** A job that cannot even start is set up wrongly. Once it has run, the same fault may pass. */
    AT_FIRST_START,
    ALWAYS
  }

  private final Lasts lasts;

  NodeFailure(String message, Lasts lasts) {
    super(message);
    this.lasts = lasts;
    // Where Java heard of it says nothing.
    setStackTrace(new StackTraceElement[0]);
  }

  boolean isLasting(boolean isFirstStart) {
    return lasts == Lasts.ALWAYS || lasts == Lasts.AT_FIRST_START && isFirstStart;
  }
}
