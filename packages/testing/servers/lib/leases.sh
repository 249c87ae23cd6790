# Leases: a small process that lives until its standard input closes, and then cleans up.
# The owner holds the other end of that pipe, so the clean-up happens however the owner ends.

wipe() { halt KILL; rm -rf "$RUN"; }

await_owner() { # LINE  Gives the owner its answer, and returns once the owner has gone.
  trap '' PIPE
  trap : HUP INT TERM
  echo "$1" 2>/dev/null || true
  read -r _ || true
}

# Reserves a free block of ports for one private server, and prints its base.
# The blocks lie below the range from which the kernel picks ports for outgoing connections.
claim() {
  local first=$RANDOM try
  mkdir -p "$TOP/run"
  for ((try = 0; try < 110; try++)); do
    BASE=$((21000 + (first + try) % 110 * 100))
    RUN=$TOP/run/$BASE/$NAME
    exec 7>"$TOP/run/$BASE.claim"
    flock -n 7 && ! listening $(seq "$BASE" $((BASE + 99))) || continue
    rm -rf "${TOP:?}/run/$BASE"
    mkdir "$TOP/run/$BASE"
    await_owner "$BASE"
    take_turn
    wipe
    rm -rf "${TOP:?}/run/$BASE"
    return
  done
  die "no block of ports between 21000 and 32000 is free"
}

# Marks the shared servers as in use. The last user to leave wipes those that were started on demand.
hold() {
  mkdir -p "$TOP/run/$BASE"
  exec 7>"$TOP/run/$BASE/users"
  flock -s 7
  await_owner "$BASE"
  flock -u 7
  flock -n 7 || return 0
  for NAME in $NAMES; do
    RUN=$TOP/run/$BASE/$NAME
    [[ -f $RUN/on-demand ]] || continue
    take_turn # and look again: someone may have started it by hand in the meantime
    if [[ -f $RUN/on-demand ]]; then wipe; fi
  done
}
