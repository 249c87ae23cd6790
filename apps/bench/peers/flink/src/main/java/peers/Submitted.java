package peers;

import org.apache.flink.api.common.InvalidProgramException;

/** TunedPvUv for a cluster's REST API, where a job's result, and so its running time, cannot be asked for. */
public final class Submitted {
  public static void main(String[] args) throws Exception {
    try {
      TunedPvUv.main(args);
    } catch (InvalidProgramException e) {
      if (!e.getMessage().contains("detached")) throw e;
    }
  }
}
