# Servers to try Millrace against, for those who have Docker. The project's own tests do not use this file, and it has
# not been run by them. docs/test-servers.md gives the addresses.
services:
  redis:
    image: redis:7.0
    ports: ["127.0.0.1:6379:6379"]

  mysql:
    image: mysql:8.0
    ports: ["127.0.0.1:3306:3306"]
    environment:
      MYSQL_DATABASE: millrace
      MYSQL_USER: millrace
      MYSQL_PASSWORD: millrace
      MYSQL_RANDOM_ROOT_PASSWORD: "yes"

  kafka:
    # Left to its defaults, this image is one broker that advertises localhost:9092.
    image: apache/kafka:4.0.0
    ports: ["127.0.0.1:9092:9092"]

  hbase:
    # HBase has no official image, so this is Apache's release on a JDK, in standalone mode.
    build:
      dockerfile_inline: |
        FROM eclipse-temurin:17-jdk
        ADD https://archive.apache.org/dist/hbase/2.6.4/hbase-2.6.4-bin.tar.gz /tmp/hbase.tar.gz
        RUN mkdir /opt/hbase && tar -xzf /tmp/hbase.tar.gz -C /opt/hbase --strip-components=1
    command: [/opt/hbase/bin/hbase, master, start]
    configs:
      - source: hbase-site
        target: /opt/hbase/conf/hbase-site.xml
    ports: ["127.0.0.1:2181:2181", "127.0.0.1:16000:16000", "127.0.0.1:16020:16020"]

configs:
  hbase-site:
    # Clients learn the servers' addresses from ZooKeeper, so those must be the ones that the host can reach.
    content: |
      <configuration>
        <property><name>hbase.tmp.dir</name><value>/data</value></property>
        <property><name>hbase.unsafe.stream.capability.enforce</name><value>false</value></property>
        <property><name>hbase.master.hostname</name><value>localhost</value></property>
        <property><name>hbase.master.ipc.address</name><value>0.0.0.0</value></property>
        <property><name>hbase.unsafe.regionserver.hostname</name><value>localhost</value></property>
        <property><name>hbase.regionserver.ipc.address</name><value>0.0.0.0</value></property>
        <property><name>hbase.zookeeper.property.clientPortAddress</name><value>0.0.0.0</value></property>
      </configuration>
