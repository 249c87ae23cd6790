package peers;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.flink.table.api.TableResult;
import org.apache.flink.types.Row;
import org.apache.flink.types.RowKind;

/**
 * RunScript SCRIPT [KEY=VALUE...]: waits for the script's last statement if that is an INSERT. Otherwise it prints its
 * final rows, with spaces between values.
 */
public final class RunScript {
  public static void main(String[] args) throws Exception {
    Configuration config = new Configuration();
    config.setString("rest.bind-address", "127.0.0.1");
    config.setString("jobmanager.bind-host", "127.0.0.1");
    config.setString("taskmanager.bind-host", "127.0.0.1");
    for (int i = 1; i < args.length; i++) {
      String[] setting = args[i].split("=", 2);
      config.setString(setting[0], setting[1]);
    }
    TableEnvironment tables = TableEnvironment.create(config);
    String[] statements = Files.readString(Path.of(args[0])).split(";\n");
    for (int i = 0; i < statements.length - 1; i++) tables.executeSql(statements[i]);

    String last = statements[statements.length - 1].strip();
    if (last.startsWith("INSERT")) tables.executeSql(last).await();
    else printFinalRows(tables.executeSql(last));
    System.exit(0);
  }

  private static void printFinalRows(TableResult result) throws Exception {
    var counts = new HashMap<String, Integer>();
    try (var changes = result.collect()) {
      while (changes.hasNext()) {
        Row row = changes.next();
        var line = new StringBuilder();
        for (int i = 0; i < row.getArity(); i++) line.append(i == 0 ? "" : " ").append(row.getField(i));
        int step = row.getKind() == RowKind.INSERT || row.getKind() == RowKind.UPDATE_AFTER ? 1 : -1;
        counts.merge(line.toString(), step, (a, b) -> a + b == 0 ? null : a + b);
      }
    }
    var out = new StringBuilder();
    counts.forEach((line, count) -> out.append((line + "\n").repeat(count)));
    System.out.print(out);
    System.out.flush();
  }
}
