"""A program as a Polars expression, for eager, lazy and streaming queries.

frame.with_columns(status=treejit.polars.column(rule, frame))
frame.filter(treejit.polars.condition(late, frame))
"""

from collections.abc import Sequence
from typing import Any

import polars

from treejit._batches import BatchFunction, OnError
from treejit._program import Program

__all__ = ["column", "condition"]


def column(program: Program, frame: Any, *, on_error: OnError = "fail") -> polars.Expr:
    """The program's result, named `result`. `frame` is a DataFrame, LazyFrame or schema, and gives only the types."""
    return _expression(program, frame, False, on_error)


def condition(program: Program, frame: Any, *, on_error: OnError = "fail") -> polars.Expr:
    """True for the rows that `Program.filter` keeps, and false for the others."""
    return _expression(program, frame, True, on_error)


def _expression(program: Program, frame: Any, is_condition: bool, on_error: OnError) -> polars.Expr:
    schema = frame.collect_schema() if hasattr(frame, "collect_schema") else polars.Schema(frame)
    function = BatchFunction(program, schema.names(), is_condition=is_condition, on_error=on_error)

    def run(columns: Sequence[polars.Series]) -> polars.Series:
        series = polars.Series(function(columns))
        return series.ext.storage() if isinstance(series.dtype, getattr(polars, "BaseExtension", ())) else series

    dtype = run([polars.Series(name, dtype=schema[name]) for name in function.inputs]).dtype
    # `polars.col` would take some names for patterns.
    inputs = [polars.selectors.by_name(name).as_expr() for name in function.inputs]
    return polars.map_batches(inputs, run, return_dtype=dtype, is_elementwise=True).alias("result")
