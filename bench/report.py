#!/usr/bin/env python3
"""Runs the benchmarks, prints each target with its ratio, its spread and whether it is met, and draws the charts."""

import argparse
import itertools
import json
import subprocess
import sys
from pathlib import Path

from charts import Line, draw_charts

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "build" / "bench"
SCRIPTS = ["python_peers", "closures", "csv_file"]


def programs() -> dict[str, list[str]]:
    compiled = {
        source.stem: [str(ROOT / "build/release/bin" / f"bench_{source.stem}")]
        for source in sorted((ROOT / "bench").glob("*.cpp"))
    }
    return compiled | {name: [sys.executable, str(ROOT / "bench" / f"{name}.py")] for name in SCRIPTS}


def run(name: str, command: list[str]) -> bool:
    print(f"running {name}", file=sys.stderr, flush=True)
    if name == "flights":
        fetch = "import pathlib, real_flights; real_flights.fetch(pathlib.Path('../build/data'))"
        subprocess.run([sys.executable, "-c", fetch], cwd=ROOT / "examples", check=False)
    with (RESULTS / f"{name}.jsonl").open("w") as output:
        return subprocess.run(command, cwd=ROOT, stdout=output, check=False).returncode == 0


def amount(line: Line, side: str) -> str:
    if line.get(f"{side}_bytes") is not None:
        return f"{line[f'{side}_bytes'] / 1e6:.3g} MB"
    nanoseconds = line[f"{side}_ns"]
    scale, unit = next(
        step for step in [(1e9, "s"), (1e6, "ms"), (1e3, "µs"), (1, "ns")] if max(nanoseconds, 1) >= step[0]
    )
    return f"{nanoseconds / scale:.3g} {unit}"


def verdict(line: Line) -> str:
    if line["limit"] is None:
        return ""
    return f"{'met' if line['ratio'] <= line['limit'] else 'MISSED'} (at most {line['limit']:.3g})"


def print_table(lines: list[Line]) -> None:
    for target, group in itertools.groupby(sorted(lines, key=lambda line: line["target"]), lambda line: line["target"]):
        print(f"\n{target:<58}{'treejit':>10}{'peer':>10}{'ratio':>8}{'spread':>8}")
        for line in group:
            case = f"  {line['case']} / {line['peer']}"
            figures = f"{amount(line, 'ours'):>10}{amount(line, 'peer'):>10}{line['ratio']:>8.3g}{line['spread']:>8.0%}"
            print(f"{case:<58}{figures}  {verdict(line)}")
    judged = [line for line in lines if line["limit"] is not None]
    print(f"\n{sum(line['ratio'] <= line['limit'] for line in judged)} of {len(judged)} cases meet their target")


def main() -> int:
    known = programs()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROGRAM", help=f"run only these: {', '.join(known)}")
    parser.add_argument("--quick", action="store_true", help="small inputs and few rounds")
    parser.add_argument("--saved", action="store_true", help="report the last results without running anything")
    parser.add_argument("--charts", type=Path, default=RESULTS, metavar="FOLDER", help="where to draw the charts")
    arguments = parser.parse_args()
    names = arguments.names or list(known)
    if unknown := set(names) - set(known):
        parser.error(f"there is no program {', '.join(unknown)}")

    RESULTS.mkdir(parents=True, exist_ok=True)
    flags = ["--quick"] if arguments.quick else []
    failed = [] if arguments.saved else [name for name in names if not run(name, known[name] + flags)]
    files = [path for name in names if (path := RESULTS / f"{name}.jsonl").exists()]
    lines = [json.loads(line) for path in files for line in path.read_text().splitlines()]
    print_table(lines)
    for chart in draw_charts(lines, arguments.charts):
        print(f"drew {chart}")
    if failed:
        print(f"failed to run, or disagreed with a peer: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
