package oracle;

import io.debezium.engine.DebeziumEngine;
import io.debezium.engine.format.Json;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.Properties;

/** Prints Debezium's messages, one a line. Each argument is a property, as name=value. It ends when its input does. */
public final class Capture {
  public static void main(String[] args) throws Exception {
    Properties properties = new Properties();
    for (String arg : args) {
      String[] pair = arg.split("=", 2);
      properties.setProperty(pair[0], pair[1]);
    }
    PrintStream out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    new Thread(DebeziumEngine.create(Json.class)
        .using(properties)
        .using((success, message, error) -> {
          System.err.println(message);
          Runtime.getRuntime().halt(1);
        })
        .notifying(event -> out.println(event.value()))
        .build()).start();
    System.in.readAllBytes();
    Runtime.getRuntime().halt(0);
  }
}
