"""Every library gives the same results on the real flights, and programs work inside Polars and DuckDB."""

import collections
import subprocess
import sys

import duckdb
import polars as pl
import pyarrow as pa
import pytest
import treejit
import treejit.duckdb
import treejit.polars


@pytest.mark.parametrize(
    "convert",
    [pa.table, pa.Table.to_pandas, pl.DataFrame, duckdb.from_arrow],
    ids=["arrow", "pandas", "polars", "duckdb"],
)
def test_flights(convert, flights, delay_rule, statuses):
    assert delay_rule.evaluate(convert(flights), threads=2).to_list() == statuses


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_flights_in_a_lazy_query(engine, flights, delay_rule, statuses):
    query = pl.LazyFrame(flights)
    query = query.with_columns(status=treejit.polars.column(delay_rule, query))
    assert query.collect_schema()["status"] == pl.String
    assert query.collect(engine=engine)["status"].to_list() == statuses
    late = treejit.polars.condition(treejit.compile("status == 'late'"), query)
    assert query.filter(late).select(pl.len()).collect(engine=engine).item() == statuses.count("late")


def test_polars_odd_programs():
    frame = pl.DataFrame({"^a.*$": [1, None], "ab": [3, 4]})

    def run(source, dialect=None, **options):
        program = treejit.compile(source, dialect=dialect)
        return frame.select(treejit.polars.column(program, frame.schema, **options))["result"].to_list()

    assert run("this['^a.*$'] + ab") == [4, 4]
    assert run("7") == [7, 7]
    assert run("[ab]") == ["[3]", "[4]"]
    assert run("add('^a.*$', 1)", "kenpali", on_error="null") == [2, None]
    with pytest.raises(treejit.Error, match="wrongArgumentType"):
        run("add('^a.*$', 1)", "kenpali")


def test_flights_in_sql(flights, delay_rule, statuses):
    connection = duckdb.connect()
    relation = connection.from_arrow(flights)
    call = treejit.duckdb.register(connection, "status", delay_rule, relation)
    assert dict(relation.aggregate(f"{call}, count(*)").fetchall()) == collections.Counter(statuses)


@pytest.mark.parametrize(
    ("source", "sql_type", "expected"),
    [
        ("b ?? a", "DOUBLE", [1, 4]),
        ("b == null", "BOOLEAN", [True, False]),
        ("b > 1 ? 'x' : null", "VARCHAR", [None, "x"]),
        ("[b]", "JSON", ["[null]", "[4]"]),
        ("7", "DOUBLE", [7, 7]),
    ],
)
def test_sql_functions_with_named_parameters(source, sql_type, expected):
    connection = duckdb.connect()
    treejit.duckdb.register(connection, "f", treejit.compile(source), {"a": "INTEGER", "b": "DOUBLE"})
    relation = connection.sql("SELECT f(x, y) FROM (VALUES (1, NULL), (3, 4)) t(x, y)")
    assert (str(relation.types[0]), [cell for (cell,) in relation.fetchall()]) == (sql_type, expected)


@pytest.mark.parametrize("example", ["tables", "in_polars", "in_duckdb"])
def test_examples(example, root):
    output = subprocess.check_output([sys.executable, root / f"examples/python/{example}.py"], text=True)
    assert "held at Kennedy" in output
