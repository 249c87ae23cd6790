package millrace.flink;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.JsonNodeFactory;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.ObjectNode;

/**
 * What waits on the job manager for the client: frames for its local stages, and metrics. A frame is held until a
 * checkpoint covers it, so that a fail-over repeats none, and is then kept until the client confirms it.
 */
final class Outbox {
  private static final int LIMIT_BYTES = 4 << 20;
  private static final long LONG_POLL_MS = 1000;

  /** What became of a frame. */
  enum Receipt {
    DISCARDED,
    TAKEN,
    /** Taken, but the sender must wait for room. */
    FULL
  }

  private record Held(long barrier, byte[] frame) {}

  private final long id = ThreadLocalRandom.current().nextInt(1, Integer.MAX_VALUE);
  private final long clientTimeoutNanos;
  private final List<Held> held = new ArrayList<>();
  private final Deque<byte[]> released = new ArrayDeque<>();
  private final Map<String, String> metrics = new HashMap<>();
  private long heldBytes;
  private long releasedBytes;
  private long confirmedFrames;
  /** Rises with each piece of news, other than a frame, that the client must have before the job ends. */
  private long version;
  private long confirmedVersion;
  private long discardedFrames;
  private boolean isEndOfInput;
  private String savepoint;
  private long lastPoll = System.nanoTime();
  private boolean isDetached;
  private CompletableFuture<Void> news = new CompletableFuture<>();

  Outbox(long clientTimeoutMs) {
    clientTimeoutNanos = TimeUnit.MILLISECONDS.toNanos(clientTimeoutMs);
  }

  synchronized boolean hasClient() {
    return !isDetached && System.nanoTime() - lastPoll < clientTimeoutNanos;
  }

  /** {@code barrier} is the last checkpoint before the frame. */
  synchronized void add(byte[] frame, long barrier) {
    held.add(new Held(barrier, frame));
    heldBytes += frame.length;
  }

  synchronized void countDiscarded() {
    discardedFrames++;
  }

  /** Lets the client have the frames that came before this checkpoint. */
  synchronized void release(long checkpointId) {
    for (Held each : held) {
      if (each.barrier() < checkpointId) {
        released.add(each.frame());
        releasedBytes += each.frame().length;
        heldBytes -= each.frame().length;
      }
    }
    if (held.removeIf(each -> each.barrier() < checkpointId)) {
      news.complete(null);
    }
  }

  /** The job goes on from this checkpoint, and will send what came after it again. */
  synchronized void rewind(long checkpointId) {
    release(checkpointId);
    isEndOfInput = false;
    held.clear();
    heldBytes = 0;
  }

  synchronized boolean needsCheckpoint() {
    return heldBytes > LIMIT_BYTES;
  }

  synchronized boolean isClientBehind() {
    return releasedBytes > LIMIT_BYTES;
  }

  synchronized boolean isDrained() {
    return released.isEmpty() && confirmedVersion == version;
  }

  synchronized void setMetrics(String sender, String json) {
    metrics.put(sender, json);
  }

  synchronized void setEndOfInput(boolean value) {
    isEndOfInput = value;
  }

  synchronized void setSavepoint(String path) {
    savepoint = path;
    announce();
  }

  synchronized void announce() {
    version++;
    news.complete(null);
  }

  /** Answers as soon as there is news, and otherwise after a second. */
  synchronized CompletableFuture<byte[]> poll(Poll poll) {
    lastPoll = System.nanoTime();
    isDetached = poll.wish() == Poll.DETACH;
    if (poll.outbox() == id) {
      confirmedVersion = poll.version();
      for (; confirmedFrames < poll.frames(); confirmedFrames++) {
        releasedBytes -= released.remove().length;
      }
    }
    if (poll.wish() >= Poll.STOP || confirmedVersion < version || poll.wish() == Poll.FRAMES && !released.isEmpty()) {
      return CompletableFuture.completedFuture(reply(poll));
    }
    news = new CompletableFuture<>();
    return news.completeOnTimeout(null, LONG_POLL_MS, TimeUnit.MILLISECONDS).thenApply(none -> reply(poll));
  }

  /** Parts, each after its length: JSON, and then the frames that the client has not confirmed. */
  private synchronized byte[] reply(Poll poll) {
    ObjectNode head = JsonNodeFactory.instance.objectNode()
        .put("outbox", id)
        .put("firstFrame", confirmedFrames)
        .put("version", version)
        .put("discarded", discardedFrames)
        .put("endOfInput", isEndOfInput)
        .put("savepoint", savepoint);
    metrics.forEach(head.putObject("metrics")::put);
    List<byte[]> parts = new ArrayList<>(List.of(head.toString().getBytes(StandardCharsets.UTF_8)));
    int frameBytes = 0;
    for (byte[] frame : released) {
      if (poll.wish() != Poll.FRAMES || frameBytes > LIMIT_BYTES / 2) {
        break;
      }
      parts.add(frame);
      frameBytes += frame.length;
    }
    ByteBuffer reply = ByteBuffer.allocate(parts.size() * Integer.BYTES + parts.get(0).length + frameBytes);
    parts.forEach(part -> reply.putInt(part.length).put(part));
    return reply.array();
  }
}
