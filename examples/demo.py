#!/usr/bin/env python3
"""Runs a delay rule over a year of New York flights, and shows what ran and how fast."""

import argparse
import collections
import csv
import os
import statistics
import subprocess
import tempfile
import textwrap
from pathlib import Path

import real_flights

ROOT = Path(__file__).resolve().parent.parent
RULE = ROOT / "examples/flights/delay.js"
SMALL_TABLE = ROOT / "examples/flights/sample.csv"
SHOWN_COLUMNS = ["carrier", "flight", "origin", "dest", "dep_delay", "arr_delay", "result"]
REPEATS = 3

Stats = dict[str, str]


def run_rule(command: Path, table: Path, tier: str, output: Path, threads: int | None = None) -> Stats:
    arguments = [str(command), "run", str(RULE), str(table), "--tier", tier, "--stats", "--output", str(output)]
    arguments += ["--threads", str(threads)] if threads else []
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return {name: value for name, _, value in (line.partition(": ") for line in done.stderr.splitlines())}


def median(runs: list[Stats], name: str) -> float:
    return statistics.median(float(stats[name]) for stats in runs)


def show_rows(output: Path) -> None:
    with output.open(newline="", encoding="utf-8") as file:
        rows = csv.DictReader(file)
        first = [row for _, row in zip(range(8), rows, strict=False)]
        counts = collections.Counter(row["result"] for row in first) + collections.Counter(
            row["result"] for row in rows
        )
    print("The first rows:\n")
    for cells in [SHOWN_COLUMNS, *([row[name] for name in SHOWN_COLUMNS] for row in first)]:
        print("    " + "".join(f"{cell:<11}" for cell in cells).rstrip())
    print("\nAll results:\n")
    for result, count in counts.most_common():
        print(f"    {count:>9,}  {result}")


def show_speed(command: Path, table: Path) -> None:
    nowhere = Path(os.devnull)
    whole = [run_rule(command, table, "vector", nowhere) for _ in range(REPEATS)]
    compiled = [run_rule(command, table, "vector", nowhere, threads=1) for _ in range(REPEATS)]
    interpreted = [run_rule(command, table, "interpreter", nowhere, threads=1) for _ in range(REPEATS)]
    rows = int(whole[0]["rows read"])
    evaluate_ms = median(compiled, "evaluate ms")
    print(f"\nTier:          {whole[0]['tier']}")
    print(f"Compile time:  {median(whole, 'compile ms'):.1f} ms, with the start of LLVM")
    print(f"Evaluating:    {rows / evaluate_ms * 1e3:,.0f} rows a second on one thread")
    print(f"Speed-up:      {median(interpreted, 'evaluate ms') / evaluate_ms:.1f} times the interpreter")
    print(f"CSV to CSV:    {rows / median(whole, 'run ms') * 1e3:,.0f} rows a second, with reading and writing")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, default=ROOT / "build/release/bin/treejit")
    parser.add_argument("--data", type=Path, default=ROOT / "build/data", help="the folder for the download")
    arguments = parser.parse_args()
    try:
        table = real_flights.fetch(arguments.data)
    except real_flights.UnavailableError as error:
        table = SMALL_TABLE
        print(f"The real flights need the network ({error}).")
        print("Using a few made-up ones instead, which are too few for the speeds below to mean much.\n")
    print(f"The rule, {os.path.relpath(RULE)}:\n\n{textwrap.indent(RULE.read_text(encoding='utf-8'), '    ')}")
    print(
        f"$ {os.path.relpath(arguments.command)} run {os.path.relpath(RULE)} {os.path.relpath(table)} --tier vector\n"
    )
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "results.csv")
        run_rule(arguments.command, table, "vector", output)
        show_rows(output)
    show_speed(arguments.command, table)


if __name__ == "__main__":
    main()
