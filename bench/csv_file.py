#!/usr/bin/env python3
"""Times `treejit run` beside DuckDB on a large CSV file: read it, compute a column, and write it all as CSV."""

import argparse
import importlib.util
import json
import os
import random
import statistics
import sys
import tempfile
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CHARGE = "a*b*(1-c)*(1+d)"
DUCKDB_JOB = f"""
import sys, duckdb
table, output, threads = sys.argv[1:]
connection = duckdb.connect(config={{"threads": threads}})
connection.execute("set enable_progress_bar = false")
connection.sql("select *, {CHARGE} as result from read_csv($table)", params={{"table": table}}).write_csv(output)
"""

Job = Callable[[Path, str], list[str]]


@dataclass
class Measurement:
    seconds: float
    peak_megabytes: float


def write_table(path: Path, megabytes: int) -> None:
    """An identifier, a word and four uniform doubles a row. One block of rows is repeated, to be quick to make."""
    generator = random.Random(1)
    rows = (
        f"{number},{generator.choice(['AIR', 'RAIL', 'SHIP', 'TRUCK'])},"
        + ",".join(repr(generator.random()) for _ in range(4))
        + "\n"
        for number in range(11_000)
    )
    block = "".join(rows).encode()
    with path.open("wb") as file:
        file.write(b"id,mode,a,b,c,d\n")
        for _ in range(max(1, round(megabytes * 1e6 / len(block)))):
            file.write(block)


def measure(command: list[str]) -> Measurement:
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(command[0], command, os.environ), 0)
    if status != 0:
        raise SystemExit(f"{command[0]} failed")
    return Measurement(time.perf_counter() - start, usage.ru_maxrss / 1024)


def require_same_results(jobs: dict[str, Job], table: Path, folder: Path) -> None:
    results = []
    for name, job in jobs.items():
        output = folder / f"{name}.csv"
        measure(job(table, str(output)))
        with output.open() as lines:
            next(lines)
            checksum = 0
            for line in lines:
                identifier, result = line.partition(",")[0], float(line.rpartition(",")[2])
                checksum = zlib.crc32(f"{identifier},{result!r};".encode(), checksum)
            results.append(checksum)
        output.unlink()
    if len(set(results)) != 1:
        raise SystemExit("treejit and DuckDB disagree")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, default=ROOT / "build/release/bin/treejit")
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--quick", action="store_true", help="a file of 100 MB")
    arguments = parser.parse_args()
    megabytes = 100 if arguments.quick else arguments.megabytes
    if importlib.util.find_spec("duckdb") is None:
        raise SystemExit("this benchmark needs the duckdb package")
    command, threads = str(arguments.command), str(arguments.threads)
    jobs: dict[str, Job] = {
        "treejit": lambda table, output: [command, "run", "-e", CHARGE, str(table), "-o", output, "--threads", threads],
        "DuckDB": lambda table, output: [sys.executable, "-c", DUCKDB_JOB, str(table), output, threads],
    }
    with tempfile.TemporaryDirectory(dir=arguments.command.parent) as scratch:
        folder = Path(scratch)
        small, large, output = folder / "small.csv", folder / "large.csv", folder / "output.csv"
        write_table(small, max(1, megabytes // 20))
        write_table(large, megabytes)
        small_peak = measure(jobs["treejit"](small, str(output))).peak_megabytes
        # Every row of the large file is in the small one, so agreeing there is agreeing everywhere.
        require_same_results(jobs, small, folder)
        runs: dict[str, list[Measurement]] = {name: [] for name in jobs}
        for _ in range(arguments.repeats):
            for name, job in jobs.items():
                output.unlink()
                runs[name].append(measure(job(large, str(output))))

    medians = {name: statistics.median(run.seconds for run in runs[name]) for name in jobs}
    ratios = [ours.seconds / peer.seconds for ours, peer in zip(runs["treejit"], runs["DuckDB"], strict=True)]
    ratio = medians["treejit"] / medians["DuckDB"]
    row = {
        "target": "treejit run on a CSV file",
        "case": f"{megabytes} MB, {threads} threads",
        "peer": "DuckDB",
        "ours_ns": medians["treejit"] * 1e9,
        "peer_ns": medians["DuckDB"] * 1e9,
        "ratio": ratio,
        "spread": (max(ratios) - min(ratios)) / ratio,
        "limit": 1,
        "ours_peak_mb": max(run.peak_megabytes for run in runs["treejit"]),
        "ours_peak_mb_on_a_twentieth": small_peak,
        "peer_peak_mb": max(run.peak_megabytes for run in runs["DuckDB"]),
    }
    print(json.dumps(row))


if __name__ == "__main__":
    main()
