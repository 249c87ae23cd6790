# A Kafka cluster: brokers 1 to 3, and a controller of its own, so that two brokers can be down at once.

kafka_node() { # ID ROLE LISTENERS PORT...  The first port names the process.
  local id=$1 port=$4 config=$RUN/node-$1.properties
  fill "$HERE/kafka/cluster-node.properties" "ID=$id" "ROLE=$2" "LISTENERS=$3" CONTROLLER_PORT=$((BASE + 90)) >"$config"
  if [[ ! -f $RUN/log-$id/meta.properties ]]; then
    if [[ $2 == controller ]]; then
      kafka_java '' kafka.tools.StorageTool format -t bWlsbHJhY2UtdGVzdGluZw -c "$config" >"$RUN/init.log" 2>&1 ||
        fail "formatting failed"
    else
      # A broker needs only this file, which saves three runs of the storage tool.
      mkdir -p "$RUN/log-$id"
      printf 'version=1\ncluster.id=bWlsbHJhY2UtdGVzdGluZw\nnode.id=%s\n' "$id" >"$RUN/log-$id/meta.properties"
    fi
  fi
  spawn "$port" "${*:4}" java -Xmx400m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.net.preferIPv4Stack=true \
    -cp "$TOP/dist/kafka/lib/*" kafka.Kafka "$config"
}

kafka_node_answers() { grep -q 'Kafka Server started' "$RUN/$1.log"; } # PORT

start_kafka-cluster() {
  local id port oauth nodes=()
  kafka_node 9 controller "CONTROLLER://127.0.0.1:$((BASE + 90))" $((BASE + 90))
  for id in 1 2 3; do
    port=$((BASE + 90 + id)) oauth=$((BASE + 93 + id))
    kafka_node "$id" broker "OPEN://127.0.0.1:$port,OAUTH://127.0.0.1:$oauth" "$port" "$oauth"
    nodes+=("127.0.0.1:$port")
  done
  for port in "${nodes[@]#*:}"; do await kafka_node_answers "$port"; done
  URL="kafka://$(IFS=,; echo "${nodes[*]}")"
}
