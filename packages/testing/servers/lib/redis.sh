# Redis: alone, behind sentinels, and as a cluster.

redis_says() { # PORT PATTERN COMMAND...
  local port=$1 pattern=$2
  shift 2
  [[ $(timeout 5 redis-cli -h 127.0.0.1 -p "$port" "$@" | tr '\r\n' '  ') =~ $pattern ]]
}

redis_node() { # PORT OPTION...
  local port=$1
  shift
  mkdir -p "$RUN/$port"
  spawn "$port" "$port" redis-server --bind 127.0.0.1 --port "$port" --dir "$RUN/$port" \
    --save '' --appendonly yes --repl-diskless-sync-delay 0 "$@"
  await redis_says "$port" PONG ping
}

start_redis() {
  certificate
  redis_node "$BASE" --tls-port $((BASE + 1)) --tls-auth-clients no \
    --tls-cert-file "$RUN/cert.pem" --tls-key-file "$RUN/key.pem"
  URL="redis://127.0.0.1:$BASE"
}

start_redis-sentinel() {
  local master=$((BASE + 10)) port hosts=
  redis_node "$master"
  redis_node $((BASE + 11)) --replicaof 127.0.0.1 "$master"
  await redis_says $((BASE + 11)) 'link_status:up|role:master' info replication
  for port in $((BASE + 12)) $((BASE + 13)) $((BASE + 14)); do
    alive "$RUN/$port.pid" || printf '%s\n' "bind 127.0.0.1" "port $port" "dir \"$RUN\"" \
      "sentinel monitor millrace 127.0.0.1 $master 2" \
      "sentinel down-after-milliseconds millrace 1000" \
      "sentinel failover-timeout millrace 5000" >"$RUN/$port.conf"
    spawn "$port" "$port" redis-server "$RUN/$port.conf" --sentinel
    hosts+=,127.0.0.1:$port
  done
  for port in $((BASE + 12)) $((BASE + 13)) $((BASE + 14)); do
    await redis_says "$port" 'status=ok.*slaves=1,sentinels=3' info sentinel
  done
  URL="redis-sentinel://${hosts#,}/millrace"
}

start_redis-cluster() {
  local port nodes=()
  for port in $(seq $((BASE + 20)) $((BASE + 25))); do
    redis_node "$port" --cluster-enabled yes --cluster-port $((port + 10)) --cluster-node-timeout 2000
    nodes+=("127.0.0.1:$port")
  done
  if redis_says $((BASE + 20)) 'cluster_known_nodes:1 ' cluster info; then
    timeout "$WAIT" redis-cli --cluster create "${nodes[@]}" --cluster-replicas 1 --cluster-yes \
      >"$RUN/init.log" 2>&1 || fail "the cluster did not form"
  fi
  for port in "${nodes[@]#*:}"; do
    await redis_says "$port" cluster_state:ok cluster info
    await redis_says "$port" 'link_status:up|role:master' info replication
  done
  URL="redis-cluster://$(IFS=,; echo "${nodes[*]}")"
}

redis_node_answers() { redis_says "$1" PONG ping; } # PORT

start_redis-6.2() {
  PATH=$TOP/dist/redis-6.2/bin:$PATH redis_node $((BASE + 2))
  URL="redis://127.0.0.1:$((BASE + 2))"
}

start_twemproxy() { # Two shards behind the proxy, on the two ports after its own.
  local port=$((BASE + 3))
  redis_node $((port + 1))
  redis_node $((port + 2))
  printf '%s\n' 'shards:' "  listen: 127.0.0.1:$port" '  redis: true' '  hash: murmur' '  servers:' \
    "    - 127.0.0.1:$((port + 1)):1 a" "    - 127.0.0.1:$((port + 2)):1 b" >"$RUN/twemproxy.yml"
  use_debs twemproxy
  spawn "$port" "$port $((port + 3))" nutcracker -c "$RUN/twemproxy.yml" -o "$RUN/twemproxy.out" -a 127.0.0.1 -s $((port + 3))
  await redis_says "$port" PONG ping
  URL="redis://127.0.0.1:$port"
}
