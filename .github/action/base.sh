#!/usr/bin/env bash
# base.sh REFERENCE: prints the commit to compare with, or nothing, and fetches it if the clone lacks it.
# A base that cannot be fetched is printed all the same, so that kiki stops and says what to do.
set -euo pipefail

# Reads the commit itself, since a shallow clone hides its parents.
merged_into() {
  [ "$(git rev-parse HEAD)" = "$GITHUB_SHA" ] &&
    git cat-file commit HEAD | awk '/^$/ { done = 1 } !done && /^parent / { parent[++n] = $2 } END { if (n != 2) exit 1; print parent[1] }'
}

base_of_event() {
  case $GITHUB_EVENT_NAME in
    pull_request) merged_into || echo "$EVENT_BASE" ;;
    merge_group) echo "$EVENT_BASE" ;;
    # Before its first push, a branch is all zeros.
    push) if [[ $EVENT_BASE =~ ^0+$ ]]; then echo "$DEFAULT_BRANCH"; else echo "$EVENT_BASE"; fi ;;
  esac
}

# A depth would make a whole clone shallow for the steps that follow.
fetch() {
  local options=(--quiet --no-tags)
  if [ "$(git rev-parse --is-shallow-repository)" = true ]; then options+=(--depth=1); fi
  git fetch "${options[@]}" origin --end-of-options "$1"
}

case $1 in
  auto) base=$(base_of_event) ;;
  none) base= ;;
  *) base=$1 ;;
esac

if [ -n "$base" ] && ! git rev-parse --quiet --verify --end-of-options "$base^{commit}" > /dev/null &&
  fetch "${base#origin/}"; then
  base=$(git rev-parse FETCH_HEAD)
fi
echo "$base"
