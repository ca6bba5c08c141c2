#!/usr/bin/env python3
"""Times fib and pipeline in treejit beside CPython and Node, and measures the memory of a long stream.

treejit runs behind `treejit pipe`, so the start of the process is in no figure. Each program also runs on an input that
gives it no work, and that time is taken off the other. The first such run, which compiles, is given as `setup_ns`. The
output is as README.md describes; the rows of memory have `ours_bytes` and `peer_bytes` in place of times.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Json = dict[str, Any]

TIERS = ("interpreter", "native")
STAGES = "transform(| mul(3)) | where(| isDivisibleBy(2))"
KENPALI_LOOP = f"1 | to(n) | {STAGES} | sum"
# Naming the streams keeps the frontend from joining them into one loop.
KENPALI_STREAMS = (
    "all = 1 | to(n); tripled = all | transform(| mul(3)); even = tripled | where(| isDivisibleBy(2)); sum(even)"
)
KENPALI_FIB = "fib = (k) => if(k | lt(2), then: $ k, else: $ add(fib(k | sub(1)), fib(k | sub(2)))); fib(n)"
FIG_FIB = "{fib(n), fib = {if(it < 2, it, fib(it - 1) + fib(it - 2))}}()"
JSE_FIB = """["$do", ["$defn", "fib", ["k"],
  ["$if", ["$lt", "$k", 2], "$k", ["$add", ["$fib", ["$sub", "$k", 1]], ["$fib", ["$sub", "$k", 2]]]]],
  ["$fib", "$n"]]"""
JS_FIB = "fib = (k) => k < 2 ? k : fib(k - 1) + fib(k - 2); fib(n)"
JS_PIPELINE = "xs.map((x) => x * 3).filter((x) => x % 2 === 0).reduce((sum, x) => sum + x, 0)"
# Reading a million numbers takes longer than the pipeline, so a request runs it several times.
ROUNDS = 5
# The workloads, tiers and peers where treejit is to be no slower.
TARGETS = {
    ("fib", "native", "Node"),
    ("fib", "interpreter", "CPython"),
    ("pipeline", "native", "CPython"),
    ("pipeline", "interpreter", "CPython"),
}
MOST_STREAM_GROWTH = 100_000_000

NODE_SERVER = """
const programs = new Map();
require("readline").createInterface({input: process.stdin}).on("line", (line) => {
  const {body, n} = JSON.parse(line);
  if (!programs.has(body)) programs.set(body, new Function("n", body)(n));
  const start = process.hrtime.bigint();
  const value = programs.get(body)();
  console.log(JSON.stringify({value, seconds: Number(process.hrtime.bigint() - start) / 1e9}));
});
"""


@dataclass
class Sample:
    value: float
    seconds: float
    setup_seconds: float = 0
    tier: str = ""


@dataclass
class Contender:
    name: str
    run: Callable[[], Sample]
    tier: str = ""  # Empty for a peer.
    setup_seconds: float = 0
    samples: list[Sample] = field(default_factory=list)

    def median(self) -> float:
        return statistics.median(sample.seconds for sample in self.samples)


class Server:
    """A process that answers a line of JSON with a line of JSON."""

    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self.process = process

    def ask(self, request: Json) -> tuple[Json, float]:
        assert self.process.stdin is not None and self.process.stdout is not None
        line = json.dumps(request) + "\n"
        start = time.perf_counter()
        self.process.stdin.write(line)
        self.process.stdin.flush()
        answer = self.process.stdout.readline()
        seconds = time.perf_counter() - start
        reply: Json = json.loads(answer) if answer else {}
        if "value" not in reply:
            sys.exit(f"closures.py: {self.process.args!r} gave no value: {answer or 'it has ended'}")
        return reply, seconds

    def peak_bytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return next(int(line.split()[1]) for line in status.splitlines() if line.startswith("VmHWM:")) * 1024


@contextmanager
def serve(*command: str) -> Iterator[Server]:
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield Server(process)


def in_treejit(server: Server, dialect: str, source: str, work: Json, idle: Json, rounds: int) -> Callable[[], Sample]:
    def run() -> Sample:
        _, setup = server.ask({"dialect": dialect, "source": source, "context": idle})
        reply, total = server.ask({"dialect": dialect, "source": source, "context": work})
        return Sample(reply["value"], (total - setup) / rounds, setup, reply["tier"])

    return run


def in_node(server: Server, body: str, n: int) -> Callable[[], Sample]:
    def run() -> Sample:
        reply, _ = server.ask({"body": body, "n": n})
        return Sample(reply["value"], reply["seconds"])

    return run


def in_python(function: Callable[[], float]) -> Callable[[], Sample]:
    def run() -> Sample:
        start = time.perf_counter()
        value = function()
        return Sample(value, time.perf_counter() - start)

    return run


def fib(k: int) -> int:
    return k if k < 2 else fib(k - 1) + fib(k - 2)


def python_pipeline(numbers: list[int], triple: Callable[[int], int], is_even: Callable[[int], bool]) -> int:
    return sum(filter(is_even, map(triple, numbers)))


def fib_contenders(engines: dict[str, Server], node: Server | None, n: int) -> list[Contender]:
    contenders = [Contender("CPython", in_python(lambda: fib(n)))]
    if node:
        body = "const fib = (k) => k < 2 ? k : fib(k - 1) + fib(k - 2); return () => fib(n)"
        contenders.append(Contender("Node", in_node(node, body, n)))
    for tier, server in engines.items():
        for dialect, source in (("kenpali", KENPALI_FIB), ("subscript", JS_FIB), ("fig", FIG_FIB), ("jse", JSE_FIB)):
            run = in_treejit(server, dialect, source, {"n": n}, {"n": 0}, 1)
            contenders.append(Contender(f"{dialect}, {tier}", run, tier))
    return contenders


def pipeline_contenders(engines: dict[str, Server], node: Server | None, n: int) -> list[Contender]:
    numbers = list(range(1, n + 1))
    contenders = [
        Contender("CPython", in_python(lambda: python_pipeline(numbers, lambda x: x * 3, lambda x: x % 2 == 0)))
    ]
    if node:
        body = f"const xs = Array.from({{length: n}}, (_, i) => i + 1); return () => {JS_PIPELINE}"
        contenders.append(Contender("Node", in_node(node, body, n)))
    repeated = f"rounds.reduce(() => {JS_PIPELINE}, 0)"
    work, idle = {"xs": numbers, "rounds": [0] * ROUNDS}, {"xs": numbers, "rounds": []}
    for tier, server in engines.items():
        for name, source in (("kenpali", KENPALI_LOOP), ("kenpali named streams", KENPALI_STREAMS)):
            run = in_treejit(server, "kenpali", source, {"n": n}, {"n": 0}, 1)
            contenders.append(Contender(f"{name}, {tier}", run, tier))
        run = in_treejit(server, "subscript", repeated, work, idle, ROUNDS)
        contenders.append(Contender(f"subscript, {tier}", run, tier))
    return contenders


def comparison(workload: str, size: int, ours: Contender, peer: Contender) -> Json:
    ratios = [a.seconds / b.seconds for a, b in zip(ours.samples, peer.samples, strict=True)]
    low, middle, high = statistics.quantiles(ratios, n=4, method="inclusive")
    return {
        "target": workload,
        "case": f"{workload} of {size}, {ours.name}",
        "peer": peer.name,
        "ours_ns": ours.median() * 1e9,
        "peer_ns": peer.median() * 1e9,
        "ratio": middle,
        "spread": (high - low) / middle,
        "limit": 1.0 if (workload, ours.tier, peer.name) in TARGETS else None,
        "setup_ns": ours.setup_seconds * 1e9,
        "tier": ours.samples[0].tier,
    }


def race(workload: str, size: int, contenders: list[Contender], repeats: int) -> None:
    values = {}
    for contender in contenders:
        first = contender.run()
        values[contender.name], contender.setup_seconds = first.value, first.setup_seconds
    if len(set(values.values())) != 1:
        sys.exit(f"closures.py: the results of {workload} differ: {values}")
    for _ in range(repeats):
        for contender in contenders:
            contender.samples.append(contender.run())
    for ours in contenders:
        for peer in contenders:
            if ours.tier and not peer.tier:
                print(json.dumps(comparison(workload, size, ours, peer)), flush=True)


def peak_after_sum(server: Server, source: str, n: int) -> int:
    reply, _ = server.ask({"dialect": "kenpali", "source": source, "context": {"n": n}})
    if reply["value"] != 3 * (n // 2) * (n // 2 + 1):
        sys.exit(f"closures.py: {source} gave {reply['value']} for {n} elements")
    return server.peak_bytes()


def stream_memory(treejit: str, length: int) -> None:
    for tier in TIERS:
        for name, source in (("kenpali", KENPALI_LOOP), ("kenpali named streams", KENPALI_STREAMS)):
            with serve(treejit, "pipe", "--tier", tier) as server:
                short = peak_after_sum(server, source, 10)
                long = peak_after_sum(server, source, length)
            row = {
                "target": "stream memory",
                "case": f"peak memory over {length} elements, {name}, {tier}",
                "peer": "the same over 10 elements",
                "ours_ns": None,
                "peer_ns": None,
                "ours_bytes": long,
                "peer_bytes": short,
                "ratio": long / short,
                "spread": 0.0,
                "limit": (short + MOST_STREAM_GROWTH) / short,
            }
            print(json.dumps(row), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--command", default=str(Path(__file__).resolve().parents[1] / "build/release/bin/treejit"))
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--quick", action="store_true", help="small inputs, to check that everything runs")
    options = parser.parse_args()
    if not os.access(options.command, os.X_OK):
        parser.error(f"{options.command} is not a program; build the release preset or give --command")
    if options.repeats < 2:
        parser.error("--repeats must be at least 2")
    depth, count = (25, 100_000) if options.quick else (30, 1_000_000)

    with ExitStack() as stack:
        engines = {tier: stack.enter_context(serve(options.command, "pipe", "--tier", tier)) for tier in TIERS}
        node = stack.enter_context(serve("node", "-e", NODE_SERVER)) if shutil.which("node") else None
        if node is None:
            print("closures.py: node is not installed, so it is left out", file=sys.stderr)
        race("fib", depth, fib_contenders(engines, node, depth), options.repeats)
        race("pipeline", count, pipeline_contenders(engines, node, count), options.repeats)
    stream_memory(options.command, 10 * count)


if __name__ == "__main__":
    main()
