# Installs what a step of ./dev needs: Debian's packages, and Python's in build/venv. Sourced from the project's root.

declare -A debian_packages=(
  [build]="build-essential ca-certificates ccache clang-19 cmake libcli11-dev libfmt-dev libgtest-dev libicu-dev
           libre2-dev librapidcheck-dev libsimdjson-dev libsleef-dev libspdlog-dev libsqlite3-dev libzstd-dev lld lld-19
           llvm-19-dev ninja-build pkg-config python3-dev python3-venv zlib1g-dev"
  [test]="gdb git libclang-rt-19-dev linux-perf sqlite3"
  [extended]="default-jre-headless dpkg-dev file gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user"
  [lint]="clang-format-19 clang-tidy-19"
  [bench]="libmuparser-dev nodejs"
)

is_debian_12() { grep -qx 'VERSION_CODENAME=bookworm' /etc/os-release 2>/dev/null; }

# need_packages GROUP...
need_packages() {
  local group package wanted=() missing=() as_root=()
  for group in "$@"; do
    for package in ${debian_packages[$group]}; do wanted+=("$package"); done
  done
  if ! is_debian_12; then
    echo "This is not Debian 12, so nothing is installed. This step needs the equivalents of: ${wanted[*]}" >&2
    return
  fi
  for package in "${wanted[@]}"; do
    [ "$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}" >&2
  [ "$(id -u)" -eq 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >&2
}

# need_python [GROUP...]: installs tools/requirements/GROUP.txt, and puts the environment first on the path.
need_python() {
  local venv=$PWD/build/venv group python=python3
  if is_debian_12; then python=/usr/bin/python3; fi
  [ -x "$venv/bin/pip" ] || "$python" -m venv "$venv"
  for group in "$@"; do
    cmp -s "tools/requirements/$group.txt" "$venv/$group.installed" && continue
    "$venv/bin/pip" install --quiet --requirement "tools/requirements/$group.txt"
    cp "tools/requirements/$group.txt" "$venv/$group.installed"
  done
  export PATH=$venv/bin:$PATH
}
