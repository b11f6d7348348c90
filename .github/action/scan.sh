#!/usr/bin/env bash
# scan.sh FOLDER: runs kiki as the Action's inputs say, and sets the step's outputs. It leaves failing to the last
# step, so that the upload comes first. Inputs are only ever single arguments: no shell reads them.
set -euo pipefail
folder=$1
mkdir -p "$folder/cache"
reports=$(mktemp -d "$folder/reports.XXXXXX")
command=("${INPUT_BINARY:-$folder/bin/kiki}")

# In a container, the workspace belongs to another user, and git refuses it unless it is named as safe.
settings=${GIT_CONFIG_COUNT:-0}
export "GIT_CONFIG_KEY_$settings=safe.directory" "GIT_CONFIG_VALUE_$settings=$PWD" GIT_CONFIG_COUNT=$((settings + 1))

option() {
  if [ -n "$2" ]; then command+=("$1=$2"); fi
}

each_line() {
  while read -r line; do
    if [ -n "$line" ]; then command+=("$line"); fi
  done <<< "$1"
}

if [ -n "$INPUT_MERGE" ]; then
  command+=(merge)
  operands=$(find -- "$INPUT_MERGE" -name '*.json' | sort)
else
  option --cache-dir "$folder/cache"
  option --check "$INPUT_CHECKS"
  option --timeout "$INPUT_TIMEOUT"
  option --max-time "$INPUT_MAX_TIME"
  option --max-memory "$INPUT_MAX_MEMORY"
  option --shard "$INPUT_SHARD"
  operands=$INPUT_PATHS
fi
if [ -n "$INPUT_BASELINE" ]; then
  option --baseline "$INPUT_BASELINE"
else
  option --base "$(bash "$(dirname "$0")/base.sh" "$INPUT_BASE")"
fi
option --fail-on "$INPUT_FAIL_ON"
option --sarif "$reports/kiki.sarif"
option --json "$reports/kiki.json"
if [ -z "$INPUT_SHARD" ]; then
  option --format github
  option --summary "$reports/summary.md"
fi
each_line "$INPUT_ARGS"
command+=(--)
each_line "$operands"

# Only `--format github` guards itself against the runner reading file names and C text as commands.
code=0
if [ -z "$INPUT_SHARD" ]; then
  "${command[@]}" 2> "$reports/log" || code=$?
else
  "${command[@]}" > "$reports/log" 2>&1 || code=$?
fi
token=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
printf '::stop-commands::%s\n%s\n::%s::\n' "$token" "$(cat "$reports/log")" "$token"
if [ "$code" -gt 1 ]; then echo "::error title=kiki::kiki could not do its job (exit code $code). The log says why."; fi

if [ -f "$reports/summary.md" ]; then cat "$reports/summary.md" >> "$GITHUB_STEP_SUMMARY"; fi
{
  echo "code=$code"
  if [ -f "$reports/kiki.json" ]; then
    echo "json=$reports/kiki.json"
    echo "sarif=$reports/kiki.sarif"
    sed -n '/^  "counts": {/,/^  }/s/^ *"\([a-z_]*\)": \([0-9][0-9]*\).*/\1=\2/p' "$reports/kiki.json"
  fi
  if [ "$code" -le 1 ] && [ -z "$INPUT_SHARD" ] && grep -q '^ *"executionSuccessful": true' "$reports/kiki.sarif"; then
    echo "whole=true"
  fi
} >> "$GITHUB_OUTPUT"
