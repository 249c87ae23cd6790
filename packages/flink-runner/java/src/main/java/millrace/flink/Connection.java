package millrace.flink;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;

/**
 * Messages over a blocking socket, for one reading and one writing thread. They pass through buffers of a fixed size,
 * as the JDK would otherwise take as much direct memory as the longest message has bytes.
 */
final class Connection {
  private static final int HEADER_BYTES = 20;
  private static final int BUFFER_BYTES = 128 * 1024;
  private static final Message.Kind[] KINDS = Message.Kind.values();

  private final SocketChannel socket;
  private final ByteBuffer incoming = ByteBuffer.allocateDirect(BUFFER_BYTES).flip();
  private final ByteBuffer outgoing = ByteBuffer.allocateDirect(BUFFER_BYTES);

  Connection(SocketChannel socket) {
    this.socket = socket;
  }

  Message read() throws IOException {
    require(HEADER_BYTES);
    byte[] body = new byte[incoming.getInt()];
    Message message = new Message(KINDS[incoming.getInt()], incoming.getInt(), incoming.getLong(), body);
    int filled = 0;
    while (filled < body.length) {
      require(1);
      int count = Math.min(incoming.remaining(), body.length - filled);
      incoming.get(body, filled, count);
      filled += count;
    }
    return message;
  }

  void write(Message message) throws IOException {
    byte[] body = message.body();
    outgoing.putInt(body.length).putInt(message.kind().ordinal()).putInt(message.target()).putLong(message.number());
    int written = 0;
    do {
      int count = Math.min(outgoing.remaining(), body.length - written);
      outgoing.put(body, written, count).flip();
      written += count;
      while (outgoing.hasRemaining()) {
        socket.write(outgoing);
      }
      outgoing.clear();
    } while (written < body.length);
  }

  void close() throws IOException {
    socket.close();
  }

  private void require(int bytes) throws IOException {
    while (incoming.remaining() < bytes) {
      int count = socket.read(incoming.compact());
      incoming.flip();
      if (count < 0) {
        throw new EOFException();
      }
    }
  }
}
