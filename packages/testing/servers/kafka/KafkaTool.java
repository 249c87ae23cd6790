import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.*;
import java.util.concurrent.*;
import java.util.zip.CRC32;
import org.apache.kafka.clients.admin.*;
import org.apache.kafka.clients.consumer.*;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.ElectionType;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.serialization.*;

/** Administers, feeds and reads Kafka through the official client. Argument: the bootstrap servers. */
public final class KafkaTool {
  private final String brokers;
  private final Admin admin;
  /** Producers with an open transaction, by transactional id. */
  private final Map<String, Producer<byte[], byte[]>> transactions = new ConcurrentHashMap<>();

  private KafkaTool(String brokers) {
    this.brokers = brokers;
    this.admin = Admin.create(Map.of("bootstrap.servers", brokers));
  }

  public static void main(String[] args) throws Exception {
    CommandLoop.serve(new KafkaTool(args[0])::run);
  }

  private Object run(String command, JsonNode request) throws Exception {
    String topic = request.path("topic").asText();
    int partitions = request.path("partitions").asInt();
    switch (command) {
      case "produce": return produce(topic, request);
      case "consume": return consume(topic, request.get("isolation").asText());
      case "digest": return digest(topic);
      case "groupOffsets": return groupOffsets(request.get("group").asText());
      case "createTopic":
        NewTopic created = request.has("replicas")
            ? new NewTopic(topic, assignment(request.get("replicas")))
            : new NewTopic(topic, Optional.of(partitions), Optional.empty());
        admin.createTopics(List.of(created.configs(strings(request.path("config"))))).all().get();
        awaitLeaders(topic, partitions);
        break;
      case "leaders": return leaders(topic);
      case "topicId": return admin.describeTopics(List.of(topic)).allTopicNames().get().get(topic).topicId().toString();
      case "electUnclean":
        TopicPartition leaderless = new TopicPartition(topic, request.get("partition").asInt());
        admin.electLeaders(ElectionType.UNCLEAN, Set.of(leaderless)).all().get();
        break;
      case "addPartitions":
        admin.createPartitions(Map.of(topic, NewPartitions.increaseTo(partitions))).all().get();
        awaitLeaders(topic, partitions);
        break;
      case "deleteTopic": admin.deleteTopics(List.of(topic)).all().get(); break;
      case "deleteRecords":
        admin.deleteRecords(Map.of(new TopicPartition(topic, request.get("partition").asInt()),
            RecordsToDelete.beforeOffset(request.get("before").asLong()))).all().get();
        break;
      case "endTransaction":
        endTransaction(request.get("transaction").asText(), request.get("commit").asBoolean());
        break;
      default: throw new IllegalArgumentException("unknown command " + command);
    }
    return null;
  }

  private static Map<Integer, List<Integer>> assignment(JsonNode replicas) {
    Map<Integer, List<Integer>> assignment = new HashMap<>();
    for (JsonNode brokers : replicas) {
      List<Integer> ids = new ArrayList<>();
      for (JsonNode id : brokers) ids.add(id.asInt());
      assignment.put(assignment.size(), ids);
    }
    return assignment;
  }

  private List<Object> leaders(String topic) throws Exception {
    List<Object> leaders = new ArrayList<>();
    for (var partition : admin.describeTopics(List.of(topic)).allTopicNames().get().get(topic).partitions()) {
      leaders.add(CommandLoop.object("leader", partition.leader() == null ? -1 : partition.leader().id(),
          "inSync", partition.isr().stream().map(Node::id).toList()));
    }
    return leaders;
  }

  /** The controller acknowledges a new partition before the broker serves it. */
  private void awaitLeaders(String topic, int partitions) throws Exception {
    Map<TopicPartition, OffsetSpec> all = new HashMap<>();
    for (int i = 0; i < partitions; i++) all.put(new TopicPartition(topic, i), OffsetSpec.latest());
    for (int attempt = 0; ; attempt++) {
      try {
        admin.listOffsets(all).all().get();
        return;
      } catch (ExecutionException notYet) {
        if (attempt == 500) throw notYet;
        Thread.sleep(20);
      }
    }
  }

  private List<Object> produce(String topic, JsonNode request) throws Exception {
    Map<String, Object> config = new HashMap<>(Map.of("bootstrap.servers", brokers, "linger.ms", "1000"));
    config.putAll(strings(request.path("config")));
    if (!request.has("transaction")) {
      try (Producer<byte[], byte[]> producer = producer(config)) {
        return send(producer, topic, request.get("records"));
      }
    }
    return send(transactions.computeIfAbsent(request.get("transaction").asText(), id -> {
      config.put("transactional.id", id);
      Producer<byte[], byte[]> producer = producer(config);
      producer.initTransactions();
      producer.beginTransaction();
      return producer;
    }), topic, request.get("records"));
  }

  private static Producer<byte[], byte[]> producer(Map<String, Object> config) {
    return new KafkaProducer<>(config, new ByteArraySerializer(), new ByteArraySerializer());
  }

  private static List<Object> send(Producer<byte[], byte[]> producer, String topic, JsonNode records) throws Exception {
    List<Future<RecordMetadata>> sent = new ArrayList<>();
    for (JsonNode given : records) {
      ProducerRecord<byte[], byte[]> record = new ProducerRecord<>(topic,
          given.has("partition") ? Integer.valueOf(given.get("partition").asInt()) : null,
          given.has("timestamp") ? Long.valueOf(given.get("timestamp").asLong()) : null,
          CommandLoop.bytes(given.get("key")), CommandLoop.bytes(given.get("value")));
      for (JsonNode header : given.path("headers")) {
        record.headers().add(header.get(0).asText(), CommandLoop.bytes(header.get(1)));
      }
      sent.add(producer.send(record));
    }
    producer.flush();
    List<Object> places = new ArrayList<>();
    for (Future<RecordMetadata> place : sent) {
      places.add(CommandLoop.object("partition", place.get().partition(), "offset", place.get().offset()));
    }
    return places;
  }

  private void endTransaction(String id, boolean commit) {
    try (Producer<byte[], byte[]> producer = transactions.remove(id)) {
      if (producer == null) throw new IllegalStateException("no open transaction " + id);
      if (commit) producer.commitTransaction();
      else producer.abortTransaction();
    }
  }

  private List<Object> consume(String topic, String isolation) {
    List<Object> records = new ArrayList<>();
    readAll(topic, isolation, record -> records.add(describe(record)));
    return records;
  }

  /** For each partition that has records, their number and the sum of the checksums of their keys and values. */
  private List<Object> digest(String topic) {
    Map<Integer, long[]> totals = new TreeMap<>();
    readAll(topic, "read_committed", record -> {
      CRC32 checksum = new CRC32();
      if (record.key() != null) checksum.update(record.key());
      checksum.update(record.serializedKeySize());
      if (record.value() != null) checksum.update(record.value());
      long[] total = totals.computeIfAbsent(record.partition(), partition -> new long[2]);
      total[0]++;
      total[1] += checksum.getValue();
    });
    List<Object> digests = new ArrayList<>();
    totals.forEach((partition, total) -> digests.add(
        CommandLoop.object("partition", partition, "count", total[0], "digest", Long.toHexString(total[1]))));
    return digests;
  }

  /** Visits everything that the topic holds now, by partition and then by offset. */
  private void readAll(String topic, String isolation, java.util.function.Consumer<ConsumerRecord<byte[], byte[]>> visit) {
    Map<String, Object> config = Map.of("bootstrap.servers", brokers, "isolation.level", isolation,
        "fetch.max.wait.ms", "10", "max.poll.records", "10000");
    try (Consumer<byte[], byte[]> consumer =
        new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      int partitions = consumer.partitionsFor(topic).size();
      if (partitions == 0) throw new IllegalArgumentException("no topic " + topic);
      for (int i = 0; i < partitions; i++) {
        TopicPartition partition = new TopicPartition(topic, i);
        consumer.assign(List.of(partition));
        consumer.seekToBeginning(List.of(partition));
        long end = consumer.endOffsets(List.of(partition)).get(partition);
        while (consumer.position(partition) < end) consumer.poll(Duration.ofMillis(50)).forEach(visit);
      }
    }
  }

  private static Object describe(ConsumerRecord<byte[], byte[]> record) {
    List<Object> headers = new ArrayList<>();
    for (Header header : record.headers()) headers.add(new Object[] {header.key(), header.value()});
    return CommandLoop.object("partition", record.partition(), "offset", record.offset(),
        "timestamp", record.timestamp(), "key", record.key(), "value", record.value(), "headers", headers);
  }

  private List<Object> groupOffsets(String group) throws Exception {
    List<Object> offsets = new ArrayList<>();
    admin.listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata().get().forEach((partition, committed) ->
        offsets.add(CommandLoop.object(
            "topic", partition.topic(), "partition", partition.partition(), "offset", committed.offset())));
    return offsets;
  }

  private static Map<String, String> strings(JsonNode object) {
    Map<String, String> map = new HashMap<>();
    object.fieldNames().forEachRemaining(name -> map.put(name, object.get(name).asText()));
    return map;
  }
}
