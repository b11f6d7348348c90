#!/usr/bin/env bash
# base.sh REFERENCE: prints the commit to compare with, or nothing, and fetches what the clone lacks of it.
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

# The commits that $1 names for the submodules that are checked out, and so on within them.
fetch_submodules() (
  cd "$(git rev-parse --show-toplevel)"
  git ls-tree -r -z --end-of-options "$1" | while IFS= read -r -d '' entry; do
    [[ $entry == "160000 commit "* ]] || continue
    entry=${entry#160000 commit }
    commit=${entry%%$'\t'*} folder=./${entry#*$'\t'}
    [ -e "$folder/.git" ] || continue
    (cd "$folder" && { git cat-file -e "$commit" 2> /dev/null || fetch "$commit" < /dev/null; } && fetch_submodules "$commit") || true
  done
)

case $1 in
  auto) base=$(base_of_event) ;;
  none) base= ;;
  *) base=$1 ;;
esac

if [ -n "$base" ] && ! git rev-parse --quiet --verify --end-of-options "$base^{commit}" > /dev/null &&
  fetch "${base#origin/}"; then
  base=$(git rev-parse FETCH_HEAD)
fi
[ -z "$base" ] || fetch_submodules "$base" || true
echo "$base"
