#!/usr/bin/env python3
"""Runs clang-format, clang-tidy, ruff and mypy. Given words, clang-tidy reads only the units named with them."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build" / "lint"


def tracked(*patterns: str) -> list[str]:
    listing = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard", "--", *patterns], text=True)
    return [path for path in listing.splitlines() if Path(path).exists()]


def passes(*command: str) -> bool:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    if done.returncode != 0:
        print(done.stdout, end="", flush=True)
    return done.returncode == 0


def tidy(parts: list[str]) -> bool:
    if not passes("cmake", "--preset", "lint"):
        return False
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    ours = {entry["file"] for entry in commands if "site-packages" not in entry["file"]}
    sources = sorted(source for source in ours if any(part in source for part in parts or [""]))

    def check(source: str) -> bool:
        # The build generates some sources, and the headers of the object files' hosts.
        needs_build = not Path(source).exists() or Path(source).is_relative_to(ROOT / "tests/objects")
        return needs_build or passes("clang-tidy-19", "--quiet", "-p", str(BUILD), source)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return all(list(pool.map(check, sources)))


def main() -> int:
    os.chdir(ROOT)
    typed_python = [path for path in tracked("*.py", "*.pyi") if not path.startswith("tests/")]
    results = {
        "clang-format": passes("clang-format-19", "--dry-run", "--Werror", *tracked("*.cpp", "*.hpp", "*.c", "*.h")),
        "ruff check": passes("ruff", "check"),
        "ruff format": passes("ruff", "format", "--diff"),
        "mypy": passes("mypy", *typed_python),
        "clang-tidy": tidy(sys.argv[1:]),
    }
    for linter, passed in results.items():
        print(f"{linter}: {'clean' if passed else 'FAILED'}")
    return 0 if all(results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
