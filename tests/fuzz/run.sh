#!/usr/bin/env bash
# run.sh [MINUTES]: 50,000 generated programs and 1,000 object files, then each fuzz target for that long. Run it through ./dev fuzz.
set -euo pipefail
minutes=${1:-10}
corpus=build/fuzz

build/release/bin/differential_tests 10000 "$RANDOM" 200

python3 tests/fuzz/seed.py $corpus
# Leaks are looked for once, at the exit; that and a small quarantine leave far more time for inputs.
export ASAN_OPTIONS=quarantine_size_mb=16
printf '%s\n' trees sources ir_text tables | xargs --max-procs "$(nproc)" -I TARGET \
  build/asan/bin/fuzz_TARGET $corpus/TARGET -max_total_time=$((minutes * 60)) -max_len=2000 -timeout=60 -detect_leaks=0 \
  -artifact_prefix=$corpus/TARGET- -verbosity=0 -print_funcs=0 -print_final_stats=1
