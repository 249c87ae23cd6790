package millrace.flink;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A running Node process, whose output goes to the task manager's log. A thread of it watches its standard input
 * (src/host/lifeline.ts), and kills it when that closes, as it does however this JVM ends.
 */
final class NodeProcess {
  private static final Logger LOG = LoggerFactory.getLogger(NodeProcess.class);
  private static final int OLDEST_NODE = 20;
  private static final Pattern VERSION = Pattern.compile("v(\\d+)\\.\\S*");
  private static final int LAST_LINES = 30;
  private static final int LAST_LINE_CHARS = 300;

  private final String task;
  private final Process process;
  private final Thread logger;
  private final Deque<String> lastLines = new ArrayDeque<>();
  private volatile long hungForMs;

  /** {@code task} names the subtask and its task manager, for messages. */
  NodeProcess(String task, List<String> node, Path script, Path socket) throws IOException {
    this.task = task;
    checkVersion(node.get(0));
    List<String> command = new ArrayList<>(node);
    command.add(script.toString());
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().put("MILLRACE_HOST_SOCKET", socket.toString());
    process = builder.start();
    LOG.info("Started Node process {} for {}.", process.pid(), task);
    logger = startThread("log", this::copyOutput);
  }

  Thread startThread(String role, Runnable work) {
    Thread thread = new Thread(work, "Node " + process.pid() + " " + role);
    thread.setDaemon(true);
    thread.start();
    return thread;
  }

  boolean isAlive() {
    return process.isAlive();
  }

  boolean awaitExit(long millis) throws InterruptedException {
    return process.waitFor(millis, TimeUnit.MILLISECONDS);
  }

  /** Says how the process has ended, which it is expected to have done or to be doing. */
  NodeFailure death() throws InterruptedException {
    String how = awaitExit(5000) ? exitStatus() : "closed its connection";
    if (hungForMs > 0) {
      how = "has not answered for " + hungForMs + " ms. Look for an endless loop in the job, or raise the hang timeout"
          + " if one step takes that long";
    }
    logger.join(1000);
    synchronized (lastLines) {
      String output = lastLines.isEmpty() ? "" : " Its last output:\n" + String.join("\n", lastLines);
      String code = hungForMs > 0 ? "[NODE_HUNG]" : "[NODE_DIED]";
      return new NodeFailure(code + " The Node process of " + task + " " + how + "." + output, NodeFailure.Lasts.NEVER);
    }
  }

  /** A byte on its standard input has the process print where it is stuck, and then kill itself. */
  void endAsHung(long silentMs) throws InterruptedException {
    hungForMs = silentMs;
    try {
      process.getOutputStream().write('?');
      process.getOutputStream().flush();
    } catch (IOException e) {
      LOG.debug("Node process {} has ended by itself.", process.pid(), e);
    }
    end(3000);
  }

  /** Gives the process some time to exit, and then kills it and whatever it has started. */
  void end(long graceMillis) throws InterruptedException {
    List<ProcessHandle> descendants = process.descendants().toList();
    try {
      awaitExit(graceMillis);
    } finally {
      process.toHandle().destroyForcibly();
      descendants.forEach(ProcessHandle::destroyForcibly);
    }
    awaitExit(5000);
  }

  private String exitStatus() {
    int status = process.exitValue();
    if (status == 128 + 9) {
      return "was killed (SIGKILL), perhaps by the system for lack of memory";
    }
    return status > 128 ? "ended on signal " + (status - 128) : "exited with code " + status;
  }

  private void checkVersion(String executable) throws IOException {
    String fix = "Put Node " + OLDEST_NODE + " or later on the PATH of every task manager.";
    String answer;
    try {
      Process asked = new ProcessBuilder(executable, "--version").redirectErrorStream(true).start();
      answer = new String(asked.getInputStream().readAllBytes(), StandardCharsets.UTF_8).strip();
    } catch (IOException e) {
      answer = e.getMessage();
    }
    Matcher version = VERSION.matcher(answer);
    if (!version.lookingAt()) {
      throw new NodeFailure(
          "[NODE_MISSING] Cannot run Node for " + task + ": " + answer + ". " + fix, NodeFailure.Lasts.AT_FIRST_START);
    }
    if (Integer.parseInt(version.group(1)) < OLDEST_NODE) {
      throw new NodeFailure(
          "[NODE_TOO_OLD] Node " + version.group() + " is too old for " + task + ". " + fix,
          NodeFailure.Lasts.AT_FIRST_START);
    }
  }

  private void copyOutput() {
    try (BufferedReader output = process.inputReader(StandardCharsets.UTF_8)) {
      for (String line = output.readLine(); line != null; line = output.readLine()) {
        LOG.info("[node {}] {}", process.pid(), line);
        synchronized (lastLines) {
          lastLines.add(line.substring(0, Math.min(line.length(), LAST_LINE_CHARS)));
          if (lastLines.size() > LAST_LINES) {
            lastLines.remove();
          }
        }
      }
    } catch (IOException e) {
      LOG.debug("The output of Node process {} has closed.", process.pid(), e);
    }
  }
}
