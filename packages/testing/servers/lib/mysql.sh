# MySQL and MariaDB.

sql_shell() { # ARG...
  local plugins=("$TOP"/dist/mariadb/usr/lib/*/libmariadb3/plugin) options=(--no-defaults) shell=mariadb
  if [[ -d ${plugins[0]} ]]; then options+=("--plugin-dir=${plugins[0]}"); fi
  has mariadb || shell=mysql
  has $shell || die "reading $NAME back needs the mariadb or mysql shell. Install one of them."
  $shell "${options[@]}" --default-character-set=utf8mb4 --connect-timeout=5 --protocol=tcp "$@"
}

sql_serve() { # PORT PROGRAM OPTION...
  local port=$1 program=$2
  shift 2
  printf '%s\n' "CREATE DATABASE IF NOT EXISTS millrace CHARACTER SET utf8mb4;" \
    "CREATE USER IF NOT EXISTS 'millrace'@'127.0.0.1' IDENTIFIED BY 'millrace';" \
    "GRANT ALL ON *.* TO 'millrace'@'127.0.0.1' WITH GRANT OPTION;" >"$RUN/init.sql"
  certificate
  # MySQL takes a killed server that has not been reaped yet for the live owner of this lock.
  alive "$RUN/$NAME.pid" || rm -f "$RUN/data/socket.lock"
  # The socket path is relative to the data folder because it may not exceed 107 bytes.
  spawn "$NAME" "$port" "$program" --no-defaults "--user=$(id -un)" "--datadir=$RUN/data" \
    --bind-address=127.0.0.1 "--port=$port" --socket=socket --skip-name-resolve \
    "--ssl-cert=$RUN/cert.pem" "--ssl-key=$RUN/key.pem" "--init-file=$RUN/init.sql" "$@"
  await sql_shell -h 127.0.0.1 -P "$port" -u millrace -pmillrace -e 'SELECT 1'
  URL="mysql://millrace:millrace@127.0.0.1:$port/millrace"
}

sql_init() { # COMMAND...  Runs once, and again if it was interrupted.
  [[ -f $RUN/initialised ]] && return
  rm -rf "$RUN/data"
  "$@" "--datadir=$RUN/data" >"$RUN/init.log" 2>&1 || fail "the data folder could not be made"
  touch "$RUN/initialised"
}

start_mysql() {
  local dist=$TOP/dist/mysql
  sql_init "$dist/bin/mysqld" --no-defaults --initialize-insecure "--user=$(id -un)" "--basedir=$dist"
  sql_serve $((BASE + 40)) "$dist/bin/mysqld" "--basedir=$dist" --mysqlx=OFF --skip-log-bin --secure-file-priv=NULL
}

start_mysql-8.4() {
  local dist=$TOP/dist/mysql-8.4
  sql_init "$dist/bin/mysqld" --no-defaults --initialize-insecure "--user=$(id -un)" "--basedir=$dist"
  sql_serve $((BASE + 42)) "$dist/bin/mysqld" "--basedir=$dist" --mysqlx=OFF --secure-file-priv=NULL \
    --performance-schema=OFF --log-bin=binlog --binlog-row-metadata=FULL --gtid-mode=ON --enforce-gtid-consistency=ON
}

start_mariadb() {
  local dist=$TOP/dist/mariadb/usr
  sql_init mariadb-install-db --no-defaults "--basedir=$dist" --skip-test-db --skip-name-resolve \
    --auth-root-authentication-method=socket
  sql_serve $((BASE + 41)) mariadbd "--basedir=$dist" --character-set-server=utf8mb4 \
    --server-id=1 --log-bin=binlog --binlog-format=ROW --binlog-row-metadata=FULL
}
