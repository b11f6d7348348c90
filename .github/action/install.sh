#!/usr/bin/env bash
# install.sh FOLDER: puts kiki at FOLDER/bin/kiki, from the release of this source, or else by building it.
set -euo pipefail
folder=$1
# Also keeps cargo away from the toolchain file and configuration of the scanned repository.
cd "$(dirname "$0")/../.."

fail() {
  echo "::error title=kiki::$1"
  exit 2
}

sha256() {
  if command -v sha256sum > /dev/null; then sha256sum; else shasum -a 256; fi | cut -d ' ' -f 1
}

download() {
  curl --fail --silent --location --retry 3 --max-time 120 --output "$folder/$1" \
    "$GITHUB_SERVER_URL/$ACTION_REPOSITORY/releases/download/v$version/$1"
}

name=$(bash .github/action/build-name.sh)
version=$(sed -n '1,/^version/s/^version = "\(.*\)"/\1/p' Cargo.toml)
mkdir -p "$folder/bin"

if [ -n "$ACTION_REPOSITORY" ] && download "$name.sha256" && download "$name"; then
  [ "$(sha256 < "$folder/$name")" = "$(cut -d ' ' -f 1 "$folder/$name.sha256")" ] ||
    fail "$name does not match its checksum, and was not run. Run the job again, or set the 'binary' input."
  install -m 755 "$folder/$name" "$folder/bin/kiki"
else
  echo "No release has $name, so it is built from source."
  command -v cargo > /dev/null || fail "Building kiki needs cargo. Install Rust in an earlier step, or use a released version."
  cargo install --locked --force --path . --root "$folder" --target-dir "$folder/target"
fi
