package millrace.flink;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.flink.util.FileUtils;

/**
 * The job's own files, which the submitter has added to this jar. They may hold passwords. Flink loads this class once
 * for each job, so the job's subtasks on a task manager share one unpacked copy.
 */
final class Bundle {
  private static Path folder;
  private static int users;

  private Bundle() {}

  static InputStream resource(String name) throws FileNotFoundException {
    InputStream stream = Bundle.class.getResourceAsStream("/millrace/" + name);
    if (stream == null) {
      throw new FileNotFoundException(
          "This jar has no millrace/" + name + ". Submit the job with \"millrace run JOB --flink URL\".");
    }
    return stream;
  }

  /** A folder that only its owner can enter, with the files under bundle/. It lasts until {@link #release}. */
  static synchronized Path acquire(List<String> files) throws IOException {
    if (users++ == 0) {
      try {
        folder = Files.createTempDirectory("millrace-host-");
        for (String file : files) {
          unpack("bundle/" + file);
        }
      } catch (IOException e) {
        release();
        throw e;
      }
    }
    return folder;
  }

  static synchronized void release() {
    if (--users == 0 && folder != null) {
      FileUtils.deleteDirectoryQuietly(folder.toFile());
    }
  }

  private static void unpack(String name) throws IOException {
    Path target = folder.resolve(name);
    Files.createDirectories(target.getParent());
    try (InputStream content = resource(name)) {
      Files.copy(content, target);
    }
  }
}
