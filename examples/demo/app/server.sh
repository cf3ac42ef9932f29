#!/bin/sh
# The app. It prints what the launcher gave it.
show() {
  printf '  %-40s %s\n' "$1" "$2"
}

echo "app: $GREETING from $(basename "$PWD")/$0"
show "GREETING=$GREETING" "the runtime layer's default; yours wins"
show "RUNTIME_OPTIONS=$RUNTIME_OPTIONS" "set by one layer, appended to by the next"
show "PORT=$PORT" "a default for the web process only"
show "WORKERS=$WORKERS" "computed just now by the exec.d helper"
