#!/usr/bin/env bash
# Prints the name of the binary that this source gives on this machine. It holds a digest of the source, so a release
# or a cached build is used only by an Action with the very same code, whichever tag, branch or commit names that.
set -euo pipefail
cd "$(dirname "$0")/../.."

# Inside another repository, git would read these paths from that one's root.
GIT_CEILING_DIRECTORIES=$(dirname "$(pwd -P)")
export GIT_CEILING_DIRECTORIES
digest=$(find Cargo.toml Cargo.lock src include -type f | LC_ALL=C sort | git hash-object --no-filters --stdin-paths |
  git hash-object --stdin)
echo "kiki-$(uname -s)-$(uname -m)-${digest:0:16}"
