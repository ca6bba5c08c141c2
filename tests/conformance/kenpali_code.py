#!/usr/bin/env python3
"""Checks that the examples of Kenpali's code specification parse, or fail, as they say."""

import argparse
import json
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

PAGES = ("kenpali-code.md", "kenpali-code-errors.md")
EXAMPLE = re.compile(r"^```\n# ([^\n]*)\n(.*?)\n(>>|!!) (.*?)\n```", re.DOTALL | re.MULTILINE)


class Example(NamedTuple):
    title: str
    source: str
    marker: str
    expected: str


def run(command: list[str], stdin: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", timeout=60, check=False)


def canonical(text: str) -> str:
    """JSON with sorted keys and one spelling of each number, in which `true` still differs from `1`."""
    return json.dumps(json.loads(text, parse_int=float), sort_keys=True)


def tree_fault(cli: str, example: Example) -> str | None:
    result = run([cli, "parse", "--source", "--dialect", "kenpali", "-e", example.source])
    if result.returncode == 0 and canonical(result.stdout) == canonical(example.expected):
        return None
    return f"got {result.stdout}{result.stderr}"


def error_fault(cli: str, example: Example) -> str | None:
    error_type, details = example.expected.split(" ", 1)
    result = run([cli, "pipe"], json.dumps({"dialect": "kenpali", "source": example.source}) + "\n")
    error = json.loads(result.stdout or "{}").get("error", {})
    if error.get("type") == error_type and error.get("details") == json.loads(details):
        return None
    return f"got {result.stdout}{result.stderr}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specification", type=Path, help=f"the folder that holds {' and '.join(PAGES)}")
    parser.add_argument("--cli", default="build/release/bin/treejit", help="the command to check")
    args = parser.parse_args()
    if not Path(args.cli).is_file():
        parser.error(f"{args.cli} is not built")

    passed = failed = 0
    for page in (args.specification / name for name in PAGES):
        examples = EXAMPLE.findall(page.read_text(encoding="utf-8")) if page.is_file() else []
        if not examples:
            parser.error(f"found no examples in {page}")
        for example in map(Example._make, examples):
            fault = (tree_fault if example.marker == ">>" else error_fault)(args.cli, example)
            if fault is None:
                passed += 1
            else:
                failed += 1
                print(f"{page.name}: {example.title}: {fault.strip()}")
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
