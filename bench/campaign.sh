#!/usr/bin/env bash
# The long hunt for untrue verdicts, which docs/testing.md describes. Every part runs, and any disagreement fails it.
#
#     bench/campaign.sh [TASK_FOLDER]...
set -uo pipefail
root=$(dirname "$0")/..
export KIKI_SEED=${KIKI_SEED:-1} KIKI_PROGRAMS=${KIKI_PROGRAMS:-100000}
csmith_programs=${KIKI_CSMITH:-5000}
if [ -z "${KIKI_BINARY:-}" ]; then
  cargo build --quiet --release --manifest-path "$root/Cargo.toml" || exit
  KIKI_BINARY=${CARGO_TARGET_DIR:-$root/target}/release/kiki
fi
KIKI_BINARY=$(realpath -e "$KIKI_BINARY") || exit
export KIKI_BINARY

failed=0
part() {
  local start=$SECONDS
  echo "== $1"
  "${@:2}" || failed=1
  echo "== $1 took $((SECONDS - start)) s"
}

part "Drawn programs" cargo test --quiet --release --manifest-path "$root/Cargo.toml" --test random -- --ignored --nocapture
part "Mutants" "$root/bench/mutants.py" --kiki "$KIKI_BINARY" --seed "$KIKI_SEED" "$root/fixtures/cases" "$@"
csmith=("$root/bench/csmith.py" --kiki "$KIKI_BINARY" --count $(((csmith_programs + 1) / 2)))
part "csmith, lp64" "${csmith[@]}" --data-model lp64 --first $((KIKI_SEED * 1000000))
part "csmith, ilp32" "${csmith[@]}" --data-model ilp32 --first $((KIKI_SEED * 1000000 + 500000))
exit $failed
