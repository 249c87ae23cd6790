import com.fasterxml.jackson.databind.JsonNode;
import java.io.*;
import java.nio.charset.StandardCharsets;
import java.util.*;
import org.apache.avro.Schema;
import org.apache.avro.file.*;
import org.apache.avro.generic.*;
import org.apache.avro.io.*;

/** Converts between Avro's JSON encoding and its binary forms, through the official library. */
public final class AvroTool {
  public static void main(String[] args) throws Exception {
    CommandLoop.serve(AvroTool::run);
  }

  private static Object run(String command, JsonNode request) throws Exception {
    if (command.equals("readFile")) return readFile(new File(request.get("path").asText()));
    Schema schema = new Schema.Parser().parse(request.get("schema").toString());
    switch (command) {
      case "encode":
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        write(schema, fromJson(schema, request.get("json")), EncoderFactory.get().directBinaryEncoder(bytes, null));
        return bytes.toByteArray();
      case "decode":
        Decoder decoder = DecoderFactory.get().binaryDecoder(CommandLoop.bytes(request.get("bytes")), null);
        return toJson(schema, new GenericDatumReader<>(schema).read(null, decoder));
      case "writeFile":
        try (DataFileWriter<Object> file = new DataFileWriter<>(new GenericDatumWriter<>(schema))) {
          file.setCodec(CodecFactory.fromString(request.get("codec").asText()));
          file.create(schema, new File(request.get("path").asText()));
          for (JsonNode json : request.get("records")) file.append(fromJson(schema, json));
        }
        return null;
      default: throw new IllegalArgumentException("unknown command " + command);
    }
  }

  private static List<String> readFile(File path) throws IOException {
    List<String> records = new ArrayList<>();
    try (DataFileReader<Object> file = new DataFileReader<>(path, new GenericDatumReader<>())) {
      for (Object record : file) records.add(toJson(file.getSchema(), record));
    }
    return records;
  }

  private static Object fromJson(Schema schema, JsonNode json) throws IOException {
    return new GenericDatumReader<>(schema).read(null, DecoderFactory.get().jsonDecoder(schema, json.asText()));
  }

  private static String toJson(Schema schema, Object value) throws IOException {
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    write(schema, value, EncoderFactory.get().jsonEncoder(schema, text));
    return text.toString(StandardCharsets.UTF_8);
  }

  private static void write(Schema schema, Object value, Encoder encoder) throws IOException {
    new GenericDatumWriter<>(schema).write(value, encoder);
    encoder.flush();
  }
}
