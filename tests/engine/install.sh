#!/bin/bash
# Installs a build to a scratch prefix, moves it, and builds and runs the example hosts against it, away from the
# checkout: once through find_package and once through pkg-config.
set -euo pipefail
build=$(realpath "$1")
hosts=$(realpath "$(dirname "$0")/../../examples/hosts")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

cmake --install "$build" --prefix "$scratch/first" >/dev/null
mv first prefix
cp -r "$hosts" hosts
library=$(find prefix -name libtreejit.so)
libdir=$(realpath "$(dirname "$library")")

# expect TEXT COMMAND...
expect() {
  local wanted=$1 found
  shift
  found=$("$@" 2>&1) || true
  # shellcheck disable=SC2053
  [[ $found == $wanted ]] || { printf '%s gave:\n%s\nand not:\n%s\n' "$*" "$found" "$wanted" >&2; exit 1; }
}

sql() { sqlite3 :memory: ".load $1/treejit_sqlite" "$2"; }

check_hosts() {
  expect $'row 0: 75\nrow 1: 125\nrow 2: 80\none row: 35' "$1/c_host"
  expect $'768: 2 columns, "tablet"\n1280: 4 columns, "desktop"\n1920: 6 columns, "desktop"' "$1/cpp_host"
  # Enough rows for the program to be compiled on the way, with a kind that changes from row to row.
  expect '1|1' sql "$1" "
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200000),
                   t(i, q) AS (SELECT i, nullif(i % 7, 0) FROM n)
    SELECT sum(treejit('i * (q ?? 10)', 'i', i, 'q', q)) = sum(i * coalesce(q, 10)), count(*) = 200000 FROM t"
  expect 'ADA|1|\[1,"a"\]||3.0' sql "$1" "
    SELECT treejit('s.toUpperCase()', 's', 'ada'), treejit('1 < 2'), treejit('[1].concat(\"a\")'), treejit('undefined'),
           treejit('{\"op\": \"add\", \"av\": [1, 2]}')"
  expect '*treejit: SyntaxError at 1:4*' sql "$1" "SELECT treejit('1 +')"
  expect '*treejit: TypeError*' sql "$1" "SELECT treejit('x.y', 'x', NULL)"
  expect '*beyond 2^53*' sql "$1" "SELECT treejit('x', 'x', 9007199254740993)"
  expect '*a name and a value*' sql "$1" "SELECT treejit('x', 'x')"
}

expect 3 prefix/bin/treejit eval -e '1 + 2'
# Every exported name is in the public headers.
nm --dynamic --defined-only --demangle --just-symbols "$library" >symbols
grep -q '^treejit_compile$' symbols
sed -i '/^treejit::detail::[a-z]*_engine(/d' symbols # For the tests, and in no installed header.
expect '' grep -vE '^(treejit_[a-z_]+$|((typeinfo|typeinfo name|vtable) for )?treejit::([A-Z]|[a-z_]+[([]))' symbols
expect '' grep '^treejit_rt_' symbols

cmake -S hosts -B with_cmake -G Ninja -DCMAKE_PREFIX_PATH="$scratch/prefix" >/dev/null
cmake --build with_cmake
check_hosts ./with_cmake

mkdir with_pkgconfig
read -ra flags <<<"$(PKG_CONFIG_PATH=$libdir/pkgconfig pkg-config --cflags --libs treejit) -Wl,-rpath,$libdir"
cc -std=c99 -Wall -Werror hosts/c_host.c "${flags[@]}" -o with_pkgconfig/c_host
c++ -std=c++20 -Wall -Werror hosts/cpp_host.cpp "${flags[@]}" -o with_pkgconfig/cpp_host
cc -Wall -Werror -shared -fPIC hosts/treejit_sqlite.c "${flags[@]}" -o with_pkgconfig/treejit_sqlite.so
check_hosts ./with_pkgconfig
