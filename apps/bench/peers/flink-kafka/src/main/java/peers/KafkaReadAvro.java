package peers;

import org.apache.avro.Schema;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.util.Utf8;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.formats.avro.AvroDeserializationSchema;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.legacy.RichSinkFunction;

/** Reads Avro clicks to the end of a topic, and prints a digest of every field. Arguments: BROKERS TOPIC MESSAGES SCHEMA. */
public final class KafkaReadAvro {
  private static final class Digest extends RichSinkFunction<GenericRecord> {
    private final long expected;
    private long count;
    private long digest;
    private long first;

    Digest(long expected) {
      this.expected = expected;
    }

    /** The text is ASCII, so it need not become a String. */
    private static long ending(Object field) {
      Utf8 text = (Utf8) field;
      return (long) text.getByteLength() * text.getBytes()[text.getByteLength() - 1];
    }

    @Override
    public void invoke(GenericRecord click, Context context) {
      if (count == 0) first = System.nanoTime();
      digest += (Long) click.get(0) + (Long) click.get(1) % 1_000_000 + ending(click.get(2)) + ending(click.get(3))
          + (long) (4 * (Double) click.get(4)) + (Integer) click.get(5);
      if (++count < expected) return;
      System.err.println("figure readSeconds " + (System.nanoTime() - first) / 1e9);
      System.out.println(count + " " + digest);
    }
  }

  public static void main(String[] args) throws Exception {
    System.setProperty("org.apache.avro.fastread", "true");
    KafkaSource<GenericRecord> source = KafkaSource.<GenericRecord>builder()
        .setBootstrapServers(args[0])
        .setTopics(args[1])
        .setBounded(OffsetsInitializer.latest())
        .setValueOnlyDeserializer(AvroDeserializationSchema.forGeneric(new Schema.Parser().parse(args[3])))
        .setProperty("max.poll.records", "10000")
        .setProperty("receive.buffer.bytes", "-1")
        .setProperty("register.consumer.metrics", "false")
        .build();
    var env = StreamExecutionEnvironment.createLocalEnvironment(1);
    env.getConfig().enableObjectReuse();
    env.fromSource(source, WatermarkStrategy.noWatermarks(), "clicks").addSink(new Digest(Long.parseLong(args[2])));
    env.execute();
  }
}
