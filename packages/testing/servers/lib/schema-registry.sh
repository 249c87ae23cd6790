# Apicurio Registry, in memory, through its Confluent-compatible API. Its jars include Java's Avro.

get_schema-registry() {
  maven "$PLUGIN:copy" -Dartifact=io.apicurio:apicurio-registry-app:2.3.1.Final:tar.gz:all -DoutputDirectory=.
  tar xzf ./*.tar.gz --no-same-owner
  rm ./*.tar.gz
}

schema-registry_tool() {
  local classes
  classes=$(java_classes) || return
  java -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -cp "$classes:$TOP/dist/$NAME/lib/*" AvroTool
}

start_schema-registry() {
  local port=$((BASE + 70))
  spawn registry "$port" java -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xmx256m -Djava.net.preferIPv4Stack=true \
    -Dquarkus.http.host=127.0.0.1 "-Dquarkus.http.port=$port" -Dregistry.enable.sentry=false \
    -Dregistry.auth.enabled=false -jar "$TOP/dist/$NAME"/*-runner.jar
  await grep -q 'Listening on' "$RUN/registry.log"
  URL="http://127.0.0.1:$port/apis/ccompat/v6"
}
