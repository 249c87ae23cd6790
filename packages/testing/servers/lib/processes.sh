# Processes: a pid file holds the pid and its start tick, so a reused pid is never signalled.

born() { # PID  Prints nothing for a process that has ended.
  local stat fields
  stat=$(cat "/proc/$1/stat" 2>/dev/null) || return 0
  read -ra fields <<<"${stat##*) }"
  if [[ ${fields[0]} != Z || ${fields[17]} -gt 1 ]]; then echo "${fields[19]}"; fi
}

alive() { # PID_FILE
  local pid tick
  [[ -f $1 ]] && read -r pid tick <"$1" && [[ -n $tick && $(born "$pid") == "$tick" ]]
}

listening() { # PORT...  Succeeds if anything listens on one of them.
  local ports
  printf -v ports '%04X|' "$@"
  grep -Eqs ":(${ports%|}) [0-9A-F]+:0000 0A" /proc/net/tcp /proc/net/tcp6
}

spawn() { # ID "PORT..." COMMAND...  Leaves a process that still runs alone.
  local id=$1 ports=$2 port
  shift 2
  alive "$RUN/$id.pid" && return
  for port in $ports; do
    if listening "$port"; then fail "port $port is taken; choose another MILLRACE_SERVERS_PORT"; fi
  done
  printf '%s\0' "$@" >"$RUN/$id.command"
  : >"$RUN/$id.log" # now, or a wait for a line in it might find the last run's
  setsid "$@" </dev/null >"$RUN/$id.log" 2>&1 8>&- &
  echo "$! $(born $!)" >"$RUN/$id.pid"
  disown
}

halt() { # SIGNAL
  local file pid tick deadline=$((SECONDS + 40))
  for file in "$RUN"/*.pid; do
    if alive "$file"; then read -r pid tick <"$file"; kill "-$1" "$pid" 2>/dev/null || true; fi
  done
  for file in "$RUN"/*.pid; do
    while alive "$file"; do
      if ((SECONDS > deadline)); then read -r pid tick <"$file"; kill -KILL "$pid" 2>/dev/null || true; fi
      sleep 0.1
    done
  done
  rm -f "$RUN"/*.pid "$RUN/url"
}

kill_node() { # ID
  local pid tick
  [[ -f $RUN/$1.pid ]] || die "$NAME has no node $1"
  read -r pid tick <"$RUN/$1.pid"
  if alive "$RUN/$1.pid"; then kill -KILL "$pid"; fi
  while alive "$RUN/$1.pid"; do sleep 0.02; done
}

start_node() { # PORT  Runs a killed node again as it was first run, and leaves the other dead ones dead.
  local command
  [[ -f $RUN/$1.command ]] || die "$NAME has no node $1"
  mapfile -d '' command <"$RUN/$1.command"
  spawn "$1" "$1" "${command[@]}"
  until "${NAME%%-*}_node_answers" "$1" 2>/dev/null; do
    alive "$RUN/$1.pid" && ((SECONDS < DEADLINE)) || fail "node $1 did not come back"
    sleep 0.05
  done
}

all_alive() {
  local file
  for file in "$RUN"/*.pid; do alive "$file" || return; done
}

fail() {
  tail -n 15 "$RUN"/*.log >&2 2>/dev/null || true
  halt KILL
  die "$NAME: $* (logs: $RUN)"
}

await() { # COMMAND...  Repeats it until it succeeds.
  local file
  until "$@" >/dev/null 2>&1; do
    for file in "$RUN"/*.pid; do alive "$file" || fail "$(basename "$file" .pid) ended while starting"; done
    ((SECONDS < DEADLINE)) || fail "no answer within $WAIT s"
    sleep 0.1
  done
}

fill() { # TEMPLATE NAME=VALUE...
  local text pair
  text=$(<"$1")
  shift
  for pair in "DATA=$RUN" "$@"; do text=${text//"@${pair%%=*}@"/"${pair#*=}"}; done
  printf '%s\n' "$text"
}

certificate() { # Makes a self-signed cert.pem for localhost, and its key.pem.
  [[ -f $RUN/cert.pem ]] && return
  has openssl || die "$NAME needs openssl for its certificate. Install it (Debian: apt-get install openssl)."
  openssl req -x509 -newkey rsa:2048 -nodes -days 3650 -subj /CN=localhost \
    -addext subjectAltName=DNS:localhost,IP:127.0.0.1 \
    -keyout "$RUN/key.pem" -out "$RUN/cert.pem" 2>"$RUN/openssl.log" || fail "openssl made no certificate"
  rm "$RUN/openssl.log"
}
