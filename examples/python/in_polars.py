"""A delay rule as a column and a filter of a lazy Polars query."""

from pathlib import Path

import polars
import treejit
import treejit.polars

FLIGHTS = Path(__file__).resolve().parents[1] / "flights"

rule = treejit.compile((FLIGHTS / "delay.js").read_text())
flights = polars.scan_csv(FLIGHTS / "sample.csv", null_values="NA")
query = flights.filter(treejit.polars.condition(treejit.compile("arr_delay > 15"), flights))
print(query.group_by(status=treejit.polars.column(rule, flights)).len().sort("status").collect())
