#!/bin/sh
# Builds the crate spt-r, and copies its archive to $1. It runs in src/.
#
# src/rust holds links to the workspace, which `R CMD build` turns into copies. SPTCOV_ARCHIVE may
# name an archive that is built already, by its absolute path.
set -eu
archive="$PWD/$1"
PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
if ! command -v cargo >/dev/null; then
  echo "sptcov is built with Rust 1.89 or later, and cargo was not found: see https://rustup.rs" >&2
  exit 1
fi

if [ -L rust/workspace.toml ]; then
  cd -P ../../../..
else
  cd rust
  # Only the crates that spt-r needs came along.
  sed -e 's|^members = .*|members = ["crates/*"]|' -e '/^default-members/d' workspace.toml >Cargo.toml
  if [ -z "${CARGO_TARGET_DIR:-}" ]; then
    trap 'rm -rf target' EXIT
  fi
fi

if [ -n "${SPTCOV_ARCHIVE:-}" ]; then
  # This still fails if a crate lacks its link.
  cargo tree --package spt-r >/dev/null
  cp "$SPTCOV_ARCHIVE" "$archive"
else
  target="${CARGO_TARGET_DIR:-target}"
  cargo build --release --package spt-r --target-dir "$target"
  cp "$target/release/libspt_r.a" "$archive"
fi
