#!/usr/bin/env bash
# Runs the tests that compare the NEON kernels with the plain ones, on an emulated AArch64 CPU.
# Needs Debian's rustc-web, gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Only the standard library is unpacked: installing it would bring in a second architecture's whole system.
mkdir -p "$scratch/lists/partial"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch")
"${apt[@]}" update
(cd "$scratch" && "${apt[@]}" download "libstd-rust-web-dev:arm64=$(dpkg-query -W -f '${Version}' rustc-web)")
dpkg-deb --extract "$scratch"/*.deb "$scratch"

# That library suits Debian's compiler alone.
export RUSTC=/usr/bin/rustc
export CARGO_TARGET_DIR=$scratch/target
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUSTFLAGS="--sysroot $scratch/usr"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
# The other tests would spend minutes on emulated SVDs.
cargo test --release --target aarch64-unknown-linux-gnu -p sbp-core -p adapt-opt \
  --test operators --test integration --test instruction_sets
