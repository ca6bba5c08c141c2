"""A program as a vectorised SQL function of DuckDB. It needs pyarrow.

call = treejit.duckdb.register(connection, "status", rule, connection.table("flights"))
connection.sql(f"SELECT {call}, count(*) FROM flights GROUP BY ALL")
"""

import inspect
from collections.abc import Mapping
from typing import Any

import duckdb
import pyarrow

from treejit._batches import BatchFunction, OnError
from treejit._program import Program

__all__ = ["register"]


def register(
    connection: duckdb.DuckDBPyConnection,
    name: str,
    program: Program,
    columns: duckdb.DuckDBPyRelation | Mapping[str, str],
    *,
    on_error: OnError = "fail",
) -> str:
    """Creates the function, and gives the SQL that calls it on columns of the same names.

    Given a mapping of names to SQL types, those are its parameters. Given a relation, its parameters are the columns
    that the program reads, in the relation's order.
    """
    if isinstance(columns, Mapping):
        names, types = list(columns), [connection.sqltype(str(sql_type)) for sql_type in columns.values()]
    else:
        names, types = columns.columns, columns.types
    function = BatchFunction(program, names, is_condition=False, on_error=on_error)
    parameters = list(range(len(names))) if isinstance(columns, Mapping) else function.indices
    positions = [parameters.index(index) for index in function.indices]

    def run(*arguments: Any) -> Any:
        return function.to_pyarrow([arguments[position] for position in positions])

    # DuckDB counts the parameters of the callable.
    run.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [inspect.Parameter(f"column_{index}", inspect.Parameter.POSITIONAL_ONLY) for index in parameters]
    )
    nulls = ", ".join(f"NULL::{types[index]}" for index in function.indices)
    empty = function.to_pyarrow(pyarrow.table(connection.sql(f"SELECT {nulls} LIMIT 0")).columns)
    result_type = connection.from_arrow(pyarrow.table({"result": empty})).types[0]
    connection.create_function(
        name,
        run,
        [types[index] for index in parameters],
        result_type,
        type="arrow",
        null_handling="special",
        side_effects=not function.is_pure,
    )
    return f"{_quoted(name)}({', '.join(_quoted(names[index]) for index in parameters)})"


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
