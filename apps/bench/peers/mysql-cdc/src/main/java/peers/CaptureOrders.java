package peers;

import java.time.ZoneId;
import java.util.Properties;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.RichFlatMapFunction;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.cdc.connectors.mysql.source.MySqlSource;
import org.apache.flink.cdc.connectors.mysql.table.MySqlDeserializationConverterFactory;
import org.apache.flink.cdc.connectors.mysql.table.StartupOptions;
import org.apache.flink.cdc.debezium.table.RowDataDebeziumDeserializeSchema;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.apache.flink.table.api.DataTypes;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.runtime.typeutils.InternalTypeInfo;
import org.apache.flink.table.types.logical.RowType;
import org.apache.flink.util.Collector;

/**
 * Captures the table "orders" into the rows that Flink SQL would get, and prints a digest of them.
 * Arguments: HOST PORT USER PASSWORD DATABASE ROWS PARALLELISM [BINLOG_FILE OFFSET].
 */
public final class CaptureOrders {
  private static final long[] TOTALS = new long[6];
  private static long firstRow;

  public static void main(String[] args) throws Exception {
    RowType row = (RowType) DataTypes.ROW(
        DataTypes.FIELD("id", DataTypes.BIGINT()),
        DataTypes.FIELD("customer", DataTypes.INT()),
        DataTypes.FIELD("amount", DataTypes.DECIMAL(12, 2)),
        DataTypes.FIELD("note", DataTypes.STRING()),
        DataTypes.FIELD("placed", DataTypes.TIMESTAMP(3))).getLogicalType();
    Properties jdbc = new Properties();
    jdbc.setProperty("useSSL", "false");
    jdbc.setProperty("allowPublicKeyRetrieval", "true");
    MySqlSource<RowData> source = MySqlSource.<RowData>builder()
        .hostname(args[0]).port(Integer.parseInt(args[1])).username(args[2]).password(args[3])
        .databaseList(args[4]).tableList(args[4] + ".orders")
        .serverTimeZone("UTC").serverId("5400-5410").jdbcProperties(jdbc)
        .startupOptions(args.length > 7
            ? StartupOptions.specificOffset(args[7], Long.parseLong(args[8])) : StartupOptions.initial())
        .deserializer(RowDataDebeziumDeserializeSchema.newBuilder()
            .setPhysicalRowType(row)
            .setResultTypeInfo(InternalTypeInfo.of(row))
            .setServerTimeZone(ZoneId.of("UTC"))
            .setUserDefinedConverterFactory(MySqlDeserializationConverterFactory.instance())
            .build())
        .build();

    StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment();
    env.setParallelism(Integer.parseInt(args[6]));
    env.getConfig().enableObjectReuse();
    env.fromSource(source, WatermarkStrategy.noWatermarks(), "orders")
        .flatMap(new Digest(Long.parseLong(args[5]))).returns(Types.LONG)
        .sinkTo(new DiscardingSink<>());
    env.execute("capture");
  }

  private static final class Digest extends RichFlatMapFunction<RowData, Long> {
    private final long expected;

    Digest(long expected) {
      this.expected = expected;
    }

    @Override
    public void flatMap(RowData row, Collector<Long> out) {
      long amount = row.getDecimal(2, 12, 2).toUnscaledLong();
      int noteLength = row.getString(3).toBytes().length;
      synchronized (TOTALS) {
        if (TOTALS[0]++ == 0) {
          firstRow = System.nanoTime();
        }
        TOTALS[1] += row.getLong(0);
        TOTALS[2] += row.getInt(1);
        TOTALS[3] += amount;
        TOTALS[4] += noteLength;
        TOTALS[5] += row.getTimestamp(4, 3).getMillisecond() % 1_000_000;
        if (TOTALS[0] == expected) {
          System.err.println("figure readSeconds " + (System.nanoTime() - firstRow) / 1e9);
          for (int i = 0; i < TOTALS.length; i++) {
            System.out.println(i + " " + TOTALS[i]);
          }
          Runtime.getRuntime().halt(0);
        }
      }
    }
  }
}
