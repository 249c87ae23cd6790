package millrace.flink;

import org.apache.flink.runtime.operators.coordination.CoordinationRequest;

/**
 * What the client asks of the {@link Coordinator} through the REST API. src/host/job-link.ts serializes it by hand.
 *
 * @param frames how many frames the client has received
 * @param outbox the outbox that {@code frames} and {@code version} refer to
 * @param version the last version of the outbox that the client has seen
 * @param wish 0 for news without frames, or one of the constants
 */
record Poll(long frames, long outbox, long version, long wish) implements CoordinationRequest {
  static final long FRAMES = 1;
  static final long STOP = 2;
  static final long DETACH = 3;
}
