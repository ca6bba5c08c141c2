"""Draws the benchmarks' charts from the lines that the programs print."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

Line = dict[str, Any]

WORKLOADS = ["charge", "filter", "rules", "poly", "haversine"]
SMALL_ROWS = 4096
COLOURS = {
    "treejit": "#1565c0",
    "SIMD C++": "#455a64",
    "treejit from Python": "#64b5f6",
    "Numba": "#ef9a00",
    "best of numexpr, DuckDB, Polars, pyarrow": "#c62828",
}


def rows_of(line: Line) -> int:
    return int(re.findall(r"\d+", line["case"])[-1])


def times_a_row(lines: list[Line]) -> Iterator[tuple[bool, str, str, float]]:
    """Gives (in cache?, workload, contender, nanoseconds)."""
    for line in lines:
        workload = re.split("[/,]", line["case"])[0]
        if workload not in WORKLOADS:
            continue
        if line["target"] == "numeric" and "subscript" in line["case"]:
            times = {"treejit": line["ours_ns"], "SIMD C++": line["peer_ns"]}
        elif line["target"].lower().startswith("against"):
            peer = "Numba" if line["peer"] == "Numba" else "best of numexpr, DuckDB, Polars, pyarrow"
            times = {"treejit from Python": line["ours_ns"], peer: line["peer_ns"]}
        else:
            continue
        for contender, nanoseconds in times.items():
            yield rows_of(line) == SMALL_ROWS, workload, contender, nanoseconds


def time_a_row(lines: list[Line]) -> Figure | None:
    times = {(small, workload, contender): ns for small, workload, contender, ns in times_a_row(lines)}
    if not times:
        return None
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, small in zip(panels, (True, False), strict=True):
        for offset, (contender, colour) in enumerate(COLOURS.items()):
            heights = [times.get((small, workload, contender), float("nan")) for workload in WORKLOADS]
            places = [index + (offset - 2) * 0.17 for index in range(len(WORKLOADS))]
            axes.bar(places, heights, 0.17, color=colour, label=contender if small else None)
        axes.set_xticks(range(len(WORKLOADS)), WORKLOADS)
        axes.set(yscale="log", title="4,096 rows, in cache" if small else "A large table, from memory")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(axis="y", alpha=0.3)
    panels[0].set_ylabel("ns a row (lower is better)")
    figure.legend(loc="outside lower center", ncols=len(COLOURS), frameon=False, fontsize="small")
    return figure


def total_time(lines: list[Line]) -> Figure | None:
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    for workload in WORKLOADS:
        series = [line for line in lines if line["target"] == "tier auto" and line["case"].startswith(workload)]
        if not series:
            continue
        rows = [rows_of(line) for line in series]
        ours, best = ([line[side] * rows_of(line) / 1e6 for line in series] for side in ("ours_ns", "peer_ns"))
        (drawn,) = axes.plot(rows, ours, marker="o", label=f"{workload}, auto")
        axes.plot(rows, best, "--", color=drawn.get_color(), label=f"{workload}, the better fixed tier")
    if not axes.lines:
        return None
    axes.set(xscale="log", yscale="log", xlabel="rows", ylabel="ms, compiling included")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False, fontsize="small")
    return figure


def draw_charts(lines: list[Line], folder: Path) -> Iterator[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    for name, figure in {"time-a-row": time_a_row(lines), "total-time": total_time(lines)}.items():
        if figure is not None:
            figure.savefig(folder / f"{name}.png", dpi=110)
            yield folder / f"{name}.png"
