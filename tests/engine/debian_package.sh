#!/bin/bash
# Makes the Debian package of a build, unpacks it, and runs the command in it.
set -euo pipefail
build=$(realpath "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

cpack --config "$build/CPackConfig.cmake" -B "$scratch"
dpkg-deb --field treejit_*.deb Depends | grep libsleef
dpkg-deb --extract treejit_*.deb root
test -f root/usr/include/treejit/treejit.h
test -n "$(find root/usr -name treejit.pc)"
test -n "$(find root/usr -name treejitConfig.cmake)"
test "$(root/usr/bin/treejit eval -e '6 * 7' --tier native)" = 42
