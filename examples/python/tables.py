"""Runs a delay rule over one flight, then over a table of them."""

from pathlib import Path

import pyarrow
import pyarrow.csv
import treejit

FLIGHTS = Path(__file__).resolve().parents[1] / "flights"

late = treejit.compile("arr_delay > 15")
print(late.eval({"arr_delay": 40}))

rule = treejit.compile((FLIGHTS / "delay.js").read_text())
table = late.filter(pyarrow.csv.read_csv(FLIGHTS / "sample.csv"))
print(rule.explain(table))
print(pyarrow.chunked_array(rule.evaluate(table)).to_pylist())
