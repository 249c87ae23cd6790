package millrace.flink;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Path;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.flink.util.IOUtils;

/**
 * The Node side of one subtask, as the task's thread sees it: somewhere to send messages, and a short queue of those
 * that came back. Node always reads what is sent, so only its output can back up.
 */
final class Host {
  private static final int QUEUE_LENGTH = 16;
  private static final long TICK_MS = 250;
  /** For the job's functions to close, when the task fails or is cancelled. */
  private static final long GRACE_MS = 5000;
  /** Loading the job and its state is one long step, which a short hang timeout is not meant for. */
  private static final long LEAST_START_TIMEOUT_MS = 60_000;
  private static final AtomicLong SOCKETS = new AtomicLong();

  /** Called on threads of the host. */
  interface Listener {
    void onQueued();

    void onMetrics(String json) throws IOException;

    void onFailure(NodeFailure failure);
  }

  private final String task;
  private final Plan plan;
  private final Listener listener;
  private final BlockingQueue<Message> queue = new ArrayBlockingQueue<>(QUEUE_LENGTH);
  private final CompletableFuture<NodeFailure> failure = new CompletableFuture<>();
  private final AtomicLong silentMs = new AtomicLong();
  private Path folder;
  private NodeProcess process;
  private Connection connection;
  private volatile long timeoutMs;
  private volatile boolean isQueueFull;
  private volatile boolean isWriting;
  private volatile boolean isClosed;

  Host(String task, Plan plan, Listener listener) {
    this.task = task;
    this.plan = plan;
    this.listener = listener;
    timeoutMs = Math.max(plan.hangTimeoutMs(), LEAST_START_TIMEOUT_MS);
  }

  /** Whether or not this succeeds, {@link #close} must follow. */
  void start() throws IOException, InterruptedException {
    folder = Bundle.acquire(plan.files());
    // No other user can enter the folder, and so none can connect.
    Path socket = folder.resolve("socket-" + SOCKETS.incrementAndGet());
    try (ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
      server.bind(UnixDomainSocketAddress.of(socket));
      process = new NodeProcess(task, plan.node(), folder.resolve("bundle/" + plan.entry()), socket);
      process.startThread("watch", () -> watch(server));
      try {
        connection = new Connection(server.accept());
      } catch (IOException e) {
        throw process.isAlive() ? e : fail(process.death());
      }
    }
    process.startThread("reader", this::readAll);
  }

  /** The job's functions are open. */
  void started() {
    timeoutMs = plan.hangTimeoutMs();
  }

  void send(Message message) throws IOException {
    isWriting = true;
    try {
      connection.write(message);
    } catch (IOException e) {
      // The reader is about to learn why.
      NodeFailure cause = Thread.currentThread().isInterrupted()
          ? null
          : failure.copy().completeOnTimeout(null, 2 * GRACE_MS, TimeUnit.MILLISECONDS).join();
      throw cause == null ? e : cause;
    } finally {
      isWriting = false;
    }
  }

  /** The next message, or null if none comes in time. */
  Message poll(long millis) throws NodeFailure, InterruptedException {
    if (failure.isDone()) {
      throw failure.join();
    }
    return queue.poll(millis, TimeUnit.MILLISECONDS);
  }

  int queued() {
    return queue.size();
  }

  /** Node takes the end of the connection as the order to close the job's functions and exit. */
  void close() throws IOException, InterruptedException {
    isClosed = true;
    try {
      if (connection != null) {
        connection.close();
      }
      if (process != null) {
        process.end(connection == null ? 0 : GRACE_MS);
      }
    } finally {
      if (folder != null) {
        Bundle.release();
      }
    }
  }

  private void readAll() {
    try {
      try {
        readUntilFailure();
      } catch (IOException e) {
        if (!isClosed) {
          fail(process.death());
        }
      }
    } catch (InterruptedException | RuntimeException | OutOfMemoryError e) {
      fail(new NodeFailure("[NODE_UNREADABLE] Cannot read what " + task + " sends: " + e, NodeFailure.Lasts.NEVER));
    }
  }

  private void readUntilFailure() throws IOException, InterruptedException {
    // After one message has been dropped, a later one could complete a checkpoint that lacks it.
    boolean isDropping = false;
    while (true) {
      Message message = connection.read();
      silentMs.set(0);
      if (message.kind() == Message.Kind.FAILURE) {
        boolean isLasting = message.number() == 1;
        fail(new NodeFailure(message.text(), isLasting ? NodeFailure.Lasts.ALWAYS : NodeFailure.Lasts.AT_FIRST_START));
        return;
      } else if (message.kind() == Message.Kind.METRICS) {
        listener.onMetrics(message.text());
      } else {
        isDropping = isDropping || !enqueue(message);
      }
    }
  }

  /** Waits for room, unless the process has ended: what matters then is to read on and find out why. */
  private boolean enqueue(Message message) throws InterruptedException {
    while (!queue.offer(message, TICK_MS, TimeUnit.MILLISECONDS)) {
      isQueueFull = true;
      if (isClosed || !process.isAlive()) {
        return false;
      }
    }
    isQueueFull = false;
    listener.onQueued();
    return true;
  }

  /**
   * Node's event loop sends metrics every second, also while it waits for a store, so silence means that the loop is
   * stuck. Ticks are counted, rather than time read, so that a pause of this JVM is not held against Node.
   */
  private void watch(ServerSocketChannel server) {
    try {
      while (!process.awaitExit(TICK_MS)) {
        boolean isListening = !isQueueFull || isWriting;
        if (isListening && silentMs.addAndGet(TICK_MS) > timeoutMs) {
          process.endAsHung(timeoutMs);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      IOUtils.closeQuietly(server);
    }
  }

  /** The first failure stands, and is returned. The listener hears of it before the task's thread can throw it. */
  private synchronized NodeFailure fail(NodeFailure cause) {
    if (!failure.isDone() && !isClosed) {
      listener.onFailure(cause);
    }
    failure.complete(cause);
    return failure.join();
  }
}
