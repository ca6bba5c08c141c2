"""Tables in, columns out."""

import array
import math
import weakref

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import treejit

A = treejit.compile("a")
ROWS = {"a": [1, 5, None, 7], "s": ["w", "x", "y", None]}
KINDS = {
    "lists": dict,
    "table": pa.table,
    "batch": pa.record_batch,
    "chunks": lambda rows: pa.Table.from_batches(pa.table(rows).to_batches(3), pa.table(rows).schema),
    "reader": lambda rows: pa.table(rows).to_reader(1),
    "arrays": lambda rows: {name: pa.array(cells) for name, cells in rows.items()},
    "polars": pl.DataFrame,
    "lazy": pl.LazyFrame,
    "pandas": pd.DataFrame,
    "duckdb": lambda rows: duckdb.from_arrow(pa.table(rows)),
}
each_kind = pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)


@each_kind
def test_evaluate(make):
    program = treejit.compile("a == null ? s : s == null ? 'none' : a > 2 ? 'big' : 'small'")
    table = make(ROWS)
    assert program.explain(table).result_type == "string"
    assert list(program.evaluate(table)) == ["small", "big", "y", "none"]
    assert list(treejit.compile("2").evaluate(make(ROWS))) == [2] * 4


@each_kind
def test_filter_keeps_the_kind(make):
    table = make(ROWS)
    kept = treejit.compile("a > 2").filter(table)
    assert type(kept) is (pa.Table if isinstance(table, duckdb.DuckDBPyRelation) else type(table))
    kept = pa.table(kept.collect() if isinstance(kept, pl.LazyFrame) else kept)
    assert kept.select(["a", "s"]).to_pydict() == {"a": [5, 7], "s": ["x", None]}


@each_kind
def test_errors_count_rows_over_all_chunks(make):
    program = treejit.compile("lt(if(eq(s, null), then: $ s, else: $ 1), 2)", dialect="kenpali")
    for call in (program.evaluate, lambda table: list(program.filter(table))):
        with pytest.raises(treejit.Error) as caught:
            call(make(ROWS))
        assert (caught.value.type, caught.value.row, caught.value.line) == ("wrongArgumentType", 3, 1)
    result = program.evaluate(make(ROWS), on_error="collect")
    assert (list(result), [error.row for error in result.errors]) == ([True, True, True, None], [3])


@each_kind
def test_no_rows(make):
    empty = {"a": np.zeros(0)}
    result = treejit.compile("a + 1").evaluate(make(empty))
    assert (len(result), pa.chunked_array(result).type, pl.Series(result).dtype) == (0, pa.float64(), pl.Float64)
    assert np.asarray(result).dtype == np.float64
    assert len(A.evaluate(treejit.compile("a > 1").filter(make(empty)))) == 0


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (np.array([1, 2], dtype), [1, 2])
        for dtype in ["b", "B", "h", "H", "i", "I", "l", "L", "q", "e", "f", "d", ">i4", ">f8"]
    ]
    + [
        (np.arange(6.0)[::-2], [5, 3, 1]),
        (np.broadcast_to(3.0, 2), [3, 3]),
        (np.frombuffer(b"\0" + np.array([1.5]).tobytes(), offset=1), [1.5]),
        (np.arange(11) % 3 == 0, [index % 3 == 0 for index in range(11)]),
        (np.array(["a", "éé"]), ["a", "éé"]),
        (np.array([b"a", "é".encode()]), ["a", "é"]),
        (np.array(["a", None], np.dtypes.StringDType(na_object=None)), ["a", None]),
        (np.array([1, "a", None, [np.int8(2)]], object), [1, "a", None, [2]]),
        (np.array([1, 2.5, None], object), [1, 2.5, None]),
        (np.array(["1970-01-02", "NaT"], "M8[D]"), [86_400_000, None]),
        (np.array([1500], ">m8[us]"), [1.5]),
        (np.array([3], "m8[10ms]"), [30]),
        (np.ma.array([1.0, 2.0], mask=[True, False]), [None, 2]),
        (np.ma.array(["a", "b"], mask=[True, False]), [None, "b"]),
        (np.arange(4).reshape(2, 2), [[0, 1], [2, 3]]),
        (range(2), [0, 1]),
        ([None, None], [None, None]),
        ([True, None], [True, None]),
        (pd.Series([1.0, math.nan]), [1, None]),
        (pd.Series([2**53, None], dtype="Int64"), [2**53, None]),
        (pd.Series([True, None], dtype="boolean"), [True, None]),
        (pd.Series(["a", None], dtype="string[python]"), ["a", None]),
        (pd.Series(["a", math.nan, pd.NA], dtype=object), ["a", None, None]),
        (pd.Series(["b", None], dtype="category"), ["b", None]),
        (pd.Series(pd.to_datetime(["1970-01-01T01:00:01+01:00", None])), [1000, None]),
        (pl.Series(["a", None], dtype=pl.Categorical), ["a", None]),
        (pl.Series([None]), [None]),
        (pl.Series([{"k": [1]}]), [{"k": [1]}]),
        (pa.array([0, 1, None])[1:], [1, None]),
    ],
)
def test_columns(column, expected):
    assert list(A.evaluate({"a": column, "unread": object()})) == expected


@pytest.mark.parametrize("make", [pa.table, pa.record_batch])
def test_filter_of_a_type_that_pyarrow_cannot_filter(make):
    table = make({"a": range(5), "s": pa.array(["p", None, "r" * 20, "s", "t"], pa.string_view())})
    kept = treejit.compile("a % 3").filter(table, on_error="null"), treejit.compile("a % 3 > 0").filter(table)
    assert [part["s"].to_pylist() for part in kept] == [[], [None, "r" * 20, "t"]]
    assert kept[1].schema == table.schema


def test_numpys_nan_is_a_number():
    assert list(treejit.compile("a === null").evaluate({"a": np.array([math.nan])})) == [False]


def test_columns_cut_at_different_rows():
    table = {"a": pa.chunked_array([[1], [], [None, 3, 4]]), "b": pa.chunked_array([[10, 20, 30], [40]])}
    table["c"] = np.arange(4) * 100
    assert list(treejit.compile("a + b + c").evaluate(table)) == [11, 120, 233, 344]


def test_a_dict_that_changes_between_calls():
    program = treejit.compile("a - b")
    one, two = np.array([1.0]), np.array([2])
    tables = [{"a": one, "b": two}, {"b": one, "a": two}, {"a": two, "b": two}, {"c": one, "a": one, "b": two}]
    assert [program.evaluate(table)[0] for table in tables * 2] == [-1, 1, 0, -1] * 2


def test_records_and_the_pandas_index():
    records = np.array([(1, 2.0), (3, 4.0)], [("a", "i1"), ("b", "f8")])
    assert treejit.compile("a + b > 3").filter(records).tolist() == [(3, 4.0)]
    frame = pd.DataFrame({"a": [1, 2], 0: [object(), 1j]}, index=pd.Index(["p", "q"], name="key"))
    assert treejit.compile("key == 'q' && a > 1").filter(frame).index.tolist() == ["q"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"a": np.zeros(2), "b": np.zeros(3)}, "column 'b' has 3 rows, and column 'a' has 2"),
        ({"a": [1], "b": [1, 2]}, "column 'b' has 2 rows"),
        ({"a": 1, "b": [1]}, "column 'a': expected an array"),
        ({"a": np.zeros(1, complex), "b": [1]}, "column 'a'.*complex"),
        ({"a": [1, 1], "b": np.array([0, 2**53 + 1])}, "row 1"),
        ({"a": [1, 1], "b": [0, 2**70]}, "column 'b'.*row 1"),
        ({"a": [1, 1], "b": [0.5, 2**53 + 1]}, "column 'b'.*row 1"),
        ({"a": [1, 1], "b": [0, object()]}, "column 'b'.*row 1"),
        (pa.chunked_array([[1]]), "struct"),
        (pa.table([[1], [2], [3]], names=["a", "b", "a"]), "'a'|\"a\""),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(treejit.Error, match=message):
        treejit.compile("a + b").evaluate(table)


def test_wrong_calls():
    for call in (A.evaluate, A.filter, A.explain):
        with pytest.raises(TypeError, match="list"):
            call([1, 2, 3])
    for options in ({"threads": -1}, {"on_error": "skip"}, {"timeout": 0}):
        with pytest.raises(ValueError):
            A.evaluate({"a": [1]}, **options)


def test_a_stream_that_fails():
    def batches():
        yield pa.record_batch({"a": [1]})
        raise OSError("the disk is gone")

    with pytest.raises(treejit.Error, match="the disk is gone"):
        A.evaluate(pa.RecordBatchReader.from_batches(pa.schema({"a": pa.int64()}), batches()))


def test_consumers_share_the_results_memory():
    result = A.evaluate({"a": np.arange(100.0)})
    views = [np.asarray(result), pa.chunked_array(result).chunk(0).to_numpy(), pl.Series(result).to_numpy()]
    assert len({view.ctypes.data for view in views}) == 1
    assert np.array(result).flags.writeable
    del result
    A.evaluate({"a": np.zeros(100)})
    assert [view.sum() for view in views] == [4950] * 3


@pytest.mark.parametrize("rows_per_chunk", [2, 100])
@pytest.mark.parametrize(
    ("cells", "dtype"),
    [([1.0, 2.0, 3.0], "d"), ([1.0, None, 3.0], "d"), ([True, False, True], "?"), ([True, None, False], "O")]
    + [(["a", None, "c"], "O")],
)
def test_consumers_agree(cells, dtype, rows_per_chunk):
    result = A.evaluate(pa.table({"a": cells}).to_reader(rows_per_chunk))
    assert pa.chunked_array(result).to_pylist() == pl.Series(result).to_list() == pa.array(result).to_pylist() == cells
    np.testing.assert_array_equal(np.asarray(result), np.array(cells, dtype), strict=True)
    assert result[-1] == cells[-1]


def test_mixed_results_are_json():
    result = treejit.compile("a > 1 ? [a] : undefined").evaluate({"a": [1, 2]})
    assert list(result) == [treejit.undefined, [2]]
    assert pa.chunked_array(result).type == pa.json_()


@pytest.mark.parametrize("rows", [0, 1, 8, 9, 1003])
def test_out(rows):
    a = np.arange(rows)
    for table in (lambda: {"a": a}, lambda: pa.table({"a": a}).to_reader(13)):
        for source, expected in (("a * 2", (a * 2).astype("i4")), ("a % 3 == 0", a % 3 == 0)):
            out = np.ones_like(expected)
            assert treejit.compile(source).evaluate(table(), out=out) is out
            np.testing.assert_array_equal(out, expected)


def test_out_from_the_standard_library():
    assert A.evaluate({"a": [1, 2]}, out=array.array("h", [0, 0])).tolist() == [1, 2]


def test_a_call_sees_what_changed_since_the_last():
    program = treejit.compile("a - b")
    a, b = np.arange(64.0), np.ones(64)
    tables = [
        {"a": a, "b": b},
        {"a": b, "b": a},
        {"b": b, "a": a},
        {"b": b.astype("int32"), "a": a},
        {"b": b[:5], "a": a[:5]},
        {"b": b[::2], "a": a[::2]},
        {"b": b, "a": a, "c": None},
        {"b": list(b), "a": a, "c": None},
    ]
    for table in tables * 2:
        expected = table["a"] - table["b"]
        for out in (None, None, np.zeros(len(expected)), np.zeros(len(expected)), np.zeros(len(expected), "int8")):
            np.testing.assert_array_equal(program.evaluate(table, out=out), expected)
    program.evaluate({"a": a, "b": b})
    with pytest.raises(treejit.Error, match="rows"):
        program.evaluate({"a": a, "b": b[:5]})


def test_a_call_keeps_no_array_alive():
    a = np.arange(4.0)
    alive = weakref.ref(a)
    A.evaluate({"a": a})
    del a
    assert alive() is None


def test_bad_out():
    a = np.arange(4.0)
    for out in (np.zeros(3), np.zeros(5), a):
        with pytest.raises(ValueError, match="out "):
            A.evaluate({"a": a}, out=out)
    for out in (np.zeros(8)[::2], np.zeros((2, 2)), np.zeros(4, ">f8"), np.zeros(4, "M8[s]"), [0.0] * 4, bytes(4)):
        with pytest.raises(TypeError, match="out "):
            A.evaluate({"a": a}, out=out)
    with pytest.raises(treejit.Error, match="row 1"):
        A.evaluate({"a": [1, None]}, out=np.zeros(2))
