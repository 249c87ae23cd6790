package peers;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.FileSourceSplit;
import org.apache.flink.connector.file.src.reader.StreamFormat;
import org.apache.flink.core.fs.FSDataInputStream;
import org.apache.flink.core.fs.Path;
import peers.PvUv.Click;

/**
 * Reads clicks straight from bytes with Jackson's streaming parser, and shares one file among the subtasks. Flink's own
 * text format does neither: one subtask reads the file, and makes a string of each line.
 */
final class ClickReader implements StreamFormat<Click> {
  private static final JsonFactory JSON = new JsonFactory();

  static FileSource<Click> source(String file) {
    return FileSource.forRecordStreamFormat(new ClickReader(), new Path(file))
        .setFileEnumerator(() -> ClickReader::splitsOf)
        .build();
  }

  static Click parse(byte[] message) throws IOException {
    try (JsonParser parser = JSON.createParser(message)) {
      return next(parser);
    }
  }

  private static Click next(JsonParser parser) throws IOException {
    if (parser.nextToken() != JsonToken.START_OBJECT) return null;
    Click click = new Click();
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      switch (name) {
        case "userId" -> click.userId = parser.nextTextValue();
        case "timestamp" -> click.timestamp = parser.nextLongValue(0);
        case "action" -> click.action = parser.nextTextValue();
        case "page" -> click.page = parser.nextTextValue();
        default -> {
          parser.nextToken();
          parser.skipChildren();
        }
      }
    }
    return click;
  }

  /** Equal parts that end with whole lines. */
  private static Collection<FileSourceSplit> splitsOf(Path[] paths, int count) throws IOException {
    List<FileSourceSplit> splits = new ArrayList<>();
    try (RandomAccessFile file = new RandomAccessFile(paths[0].getPath(), "r")) {
      long start = 0;
      for (int i = 1; i <= count; i++) {
        file.seek(file.length() * i / count);
        file.readLine();
        long end = file.getFilePointer();
        if (end > start) splits.add(new FileSourceSplit("part " + i, paths[0], start, end - start, 0, file.length()));
        start = end;
      }
    }
    return splits;
  }

  @Override
  public Reader<Click> createReader(Configuration config, FSDataInputStream stream, long fileLength, long splitEnd)
      throws IOException {
    JsonParser parser = JSON.createParser(new FilterInputStream(stream) {
      private long left = splitEnd - stream.getPos();

      @Override
      public int read(byte[] into, int at, int length) throws IOException {
        int count = left == 0 ? -1 : in.read(into, at, (int) Math.min(length, left));
        if (count > 0) left -= count;
        return count;
      }
    });
    return new Reader<>() {
      public Click read() throws IOException {
        return next(parser);
      }

      public void close() throws IOException {
        parser.close();
      }
    };
  }

  @Override
  public Reader<Click> restoreReader(
      Configuration config, FSDataInputStream stream, long offset, long fileLength, long splitEnd) {
    throw new UnsupportedOperationException("the reader gives no offsets to restore from");
  }

  @Override
  public boolean isSplittable() {
    return true;
  }

  @Override
  public TypeInformation<Click> getProducedType() {
    return TypeInformation.of(Click.class);
  }
}
