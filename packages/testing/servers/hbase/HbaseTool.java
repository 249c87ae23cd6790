import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.security.MessageDigest;
import java.util.*;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hbase.*;
import org.apache.hadoop.hbase.client.*;
import org.apache.hadoop.hbase.util.Bytes;

/** Administers and reads HBase through the official client. Arguments: ZooKeeper's HOST:PORT, and the parent znode. */
public final class HbaseTool {
  private final Connection connection;
  private final Admin admin;
  private final ExtraRegionServer extra = new ExtraRegionServer();

  private HbaseTool(Connection connection) throws Exception {
    this.connection = connection;
    this.admin = connection.getAdmin();
  }

  public static void main(String[] args) throws Exception {
    Configuration conf = HBaseConfiguration.create();
    conf.set("hbase.zookeeper.quorum", args[0]);
    conf.set("zookeeper.znode.parent", args[1]);
    conf.setInt("hbase.client.pause", 50);
    conf.setInt("hbase.client.retries.number", 12);
    CommandLoop.serve(new HbaseTool(ConnectionFactory.createConnection(conf))::run);
  }

  private Object run(String command, JsonNode request) throws Exception {
    if (command.equals("ready")) return ready();
    if (command.equals("toBytes")) return toBytes(request.get("type").asText(), request.get("value").asText());
    if (command.equals("addRegionServer")) return extra.start(connection.getConfiguration());
    if (command.equals("removeRegionServer")) return extra.stop();
    TableName name = TableName.valueOf(request.get("table").asText());
    switch (command) {
      case "exists": return admin.tableExists(name);
      case "scan": return scan(name, request);
      case "digest": return digest(name);
      case "families": return families(name);
      case "count": return count(name);
      case "regions": return regions(name);
      case "create": create(name, request); break;
      case "drop": drop(name); break;
      case "put": put(name, request.get("cells")); break;
      case "setReadOnly":
        admin.modifyTable(TableDescriptorBuilder.newBuilder(admin.getDescriptor(name))
            .setReadOnly(request.get("readOnly").asBoolean()).build());
        break;
      case "split": split(name, CommandLoop.bytes(request.get("row"))); break;
      case "move": move(name, request); break;
      case "reopen": reopen(name, request.get("closedMs").asLong()); break;
      default: throw new IllegalArgumentException("unknown command " + command);
    }
    return null;
  }

  /** Returns once every region of every enabled table answers. */
  private boolean ready() throws Exception {
    for (TableName name : admin.listTableNames((java.util.regex.Pattern) null, true)) {
      if (!admin.isTableEnabled(name)) continue;
      try (Table table = connection.getTable(name);
          RegionLocator locator = connection.getRegionLocator(name)) {
        for (byte[] start : locator.getStartKeys()) {
          table.exists(new Get(start.length == 0 ? new byte[1] : start));
        }
      }
    }
    return true;
  }

  private void create(TableName name, JsonNode request) throws Exception {
    String namespace = name.getNamespaceAsString();
    if (!Arrays.asList(admin.listNamespaces()).contains(namespace)) {
      try {
        admin.createNamespace(NamespaceDescriptor.create(namespace).build());
      } catch (NamespaceExistException raced) {
        // Another test made it in the meantime.
      }
    }
    TableDescriptorBuilder table = TableDescriptorBuilder.newBuilder(name);
    for (JsonNode family : request.get("families")) {
      table.setColumnFamily(ColumnFamilyDescriptorBuilder.of(family.asText()));
    }
    List<byte[]> splits = new ArrayList<>();
    for (JsonNode split : request.get("splits")) splits.add(split.binaryValue());
    if (splits.isEmpty()) admin.createTable(table.build());
    else admin.createTable(table.build(), splits.toArray(byte[][]::new));
  }

  private void drop(TableName name) throws Exception {
    if (!admin.tableExists(name)) return;
    if (admin.isTableEnabled(name)) admin.disableTable(name);
    admin.deleteTable(name);
  }

  private void put(TableName name, JsonNode cells) throws Exception {
    List<Put> puts = new ArrayList<>();
    for (JsonNode cell : cells) {
      puts.add(new Put(cell.get("row").binaryValue()).addColumn(
          Bytes.toBytes(cell.get("family").asText()), cell.get("qualifier").binaryValue(),
          cell.path("timestamp").asLong(HConstants.LATEST_TIMESTAMP), cell.get("value").binaryValue()));
    }
    try (Table table = connection.getTable(name)) {
      table.put(puts);
    }
  }

  private List<Object> scan(TableName name, JsonNode request) throws Exception {
    Scan scan = new Scan().readVersions(request.path("versions").asInt(1));
    byte[] prefix = CommandLoop.bytes(request.get("prefix"));
    if (prefix != null) scan.setStartStopRowForPrefixScan(prefix);
    List<Object> cells = new ArrayList<>();
    try (Table table = connection.getTable(name);
        ResultScanner scanner = table.getScanner(scan)) {
      for (Result row : scanner) {
        for (Cell cell : row.rawCells()) {
          cells.add(CommandLoop.object(
              "row", CellUtil.cloneRow(cell), "family", Bytes.toString(CellUtil.cloneFamily(cell)),
              "qualifier", CellUtil.cloneQualifier(cell), "timestamp", cell.getTimestamp(),
              "value", CellUtil.cloneValue(cell)));
        }
      }
    }
    return cells;
  }

  private long count(TableName name) throws Exception {
    long rows = 0;
    try (Table table = connection.getTable(name);
        ResultScanner scanner = table.getScanner(new Scan())) {
      while (scanner.next() != null) rows++;
    }
    return rows;
  }

  private Object digest(TableName name) throws Exception {
    MessageDigest sha = MessageDigest.getInstance("SHA-256");
    long cells = 0;
    try (Table table = connection.getTable(name);
        ResultScanner scanner = table.getScanner(new Scan().setCacheBlocks(false))) {
      for (Result row : scanner) {
        for (Cell cell : row.rawCells()) {
          cells++;
          for (byte[] part : List.of(
              row.getRow(), CellUtil.cloneFamily(cell), CellUtil.cloneQualifier(cell), CellUtil.cloneValue(cell))) {
            sha.update(Bytes.toBytes(part.length));
            sha.update(part);
          }
        }
      }
    }
    return CommandLoop.object("cells", cells, "sha256", Bytes.toHex(sha.digest()));
  }

  private List<Object> families(TableName name) throws Exception {
    List<Object> families = new ArrayList<>();
    for (ColumnFamilyDescriptor family : admin.getDescriptor(name).getColumnFamilies()) {
      families.add(CommandLoop.object(
          "name", family.getNameAsString(), "maxVersions", family.getMaxVersions(),
          "ttlSeconds", family.getTimeToLive(), "compression", family.getCompressionType().name()));
    }
    return families;
  }

  private static byte[] toBytes(String type, String value) {
    switch (type) {
      case "String": return Bytes.toBytes(value);
      case "boolean": return Bytes.toBytes(Boolean.parseBoolean(value));
      case "short": return Bytes.toBytes(Short.parseShort(value));
      case "int": return Bytes.toBytes(Integer.parseInt(value));
      case "long": return Bytes.toBytes(Long.parseLong(value));
      case "float": return Bytes.toBytes(Float.parseFloat(value));
      case "double": return Bytes.toBytes(Double.parseDouble(value));
      case "BigDecimal": return Bytes.toBytes(new BigDecimal(value));
      default: throw new IllegalArgumentException("unknown type " + type);
    }
  }

  private List<Object> regions(TableName name) throws Exception {
    List<Object> regions = new ArrayList<>();
    try (RegionLocator locator = connection.getRegionLocator(name)) {
      for (HRegionLocation location : locator.getAllRegionLocations()) {
        RegionInfo region = location.getRegion();
        regions.add(CommandLoop.object(
            "name", region.getEncodedName(), "start", region.getStartKey(), "end", region.getEndKey(),
            "server", location.getServerName() == null ? null : location.getHostnamePort()));
      }
    }
    return regions;
  }

  private void move(TableName name, JsonNode request) throws Exception {
    String address = request.get("server").asText();
    ServerName target = admin.getRegionServers().stream()
        .filter(server -> server.getAddress().toString().equals(address))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("no region server at " + address));
    admin.move(regionOf(name, CommandLoop.bytes(request.get("row"))).getEncodedNameAsBytes(), target);
  }

  private void split(TableName name, byte[] row) throws Exception {
    admin.splitRegionAsync(regionOf(name, row).getRegionName(), row).get(60, TimeUnit.SECONDS);
  }

  private RegionInfo regionOf(TableName name, byte[] row) throws Exception {
    for (RegionInfo region : admin.getRegions(name)) {
      if (region.containsRow(row)) return region;
    }
    throw new IllegalStateException("no open region of " + name + " holds that row");
  }

  private void reopen(TableName name, long closedMs) throws Exception {
    List<RegionInfo> regions = admin.getRegions(name);
    for (RegionInfo region : regions) admin.unassign(region.getRegionName());
    Thread.sleep(closedMs);
    for (RegionInfo region : regions) admin.assign(region.getRegionName());
  }
}
