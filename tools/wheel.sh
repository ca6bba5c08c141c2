#!/usr/bin/env bash
# Builds a wheel that carries the libraries it needs, into the given folder. `./dev wheel` installs the tools.
set -euo pipefail
bare=$(mktemp -d)
trap 'rm -r "$bare"' EXIT
python3 -m pip wheel --quiet --no-deps --wheel-dir "$bare" "$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")"
python3 -m auditwheel repair --wheel-dir "$1" "$bare"/*.whl
