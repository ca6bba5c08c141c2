"""Writes each fuzz target's first inputs, from the project's own test files: seed.py FOLDER."""

import json
import subprocess
import sys
from pathlib import Path

DIALECTS = ["subscript", "fig", "jse", "kenpali", "scalariq"]
LARGEST = 2000


def tree_texts(dialect, case, command):
    if "program" in case:
        yield json.dumps(case["program"]).encode()
    elif command and "\0" not in case["source"]:
        parse = [command, "parse", "--source", "--dialect", dialect, "-e", case["source"]]
        yield subprocess.run(parse, capture_output=True, check=False).stdout


def seeds(command):
    for index, dialect in enumerate(DIALECTS):
        for path in sorted(Path("tests/programs", dialect).glob("*.jsonl")):
            for number, line in enumerate(filter(str.strip, path.read_text().split("\n"))):
                case = json.loads(line)
                if "source" in case:
                    yield "sources", bytes([index]) + case["source"].encode(errors="replace")
                for text in tree_texts(dialect, case, command if number % 8 == 0 else None):
                    yield "trees", bytes([index]) + text
    for path in Path("tests/ir/cases").glob("*.ir"):
        for case in path.read_bytes().split(b"\n### "):
            yield "ir_text", b"#" + case.split(b"\n--- ")[0]
    for path in Path("examples").glob("**/*"):
        if path.suffix in (".csv", ".jsonl"):
            yield "tables", (b"\3" if path.suffix == ".jsonl" else b"\0") + path.read_bytes()[:600]
    yield "tables", b'\0sep=;\r\nTitle\r\n\r\na;b c;a\r\n"1.234,5";"x\r\n""y""";TRUE\r\n2,5; NA ;false\r\n'
    yield "tables", b"\0" + "a\tb\né\t007\n".encode("utf-16")


def main():
    for number, (target, data) in enumerate(seeds("build/release/bin/treejit")):
        folder = Path(sys.argv[1], target)
        folder.mkdir(parents=True, exist_ok=True)
        if len(data) <= LARGEST:
            (folder / f"seed-{number}").write_bytes(data)


if __name__ == "__main__":
    main()
