"""Tables of any library: how the native module reads one, and how to keep some of its rows."""

import importlib.util
import itertools
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from treejit import _native
from treejit._columns import capsules_of, column_of, is_a
from treejit._errors import Error
from treejit._result import Result


def open_table(compiler: _native.Compiler, table: Any) -> object:
    """Only the columns that the program reads are converted."""
    if isinstance(table, Mapping):
        names, columns = tuple(table), list(table.values())
        return _open_columns(compiler, names, columns.__getitem__, lambda: len(columns[0]) if columns else 0)
    if is_a(table, "pyarrow", "RecordBatch", "Table"):
        return capsules_of(table)
    if is_a(table, "polars", "LazyFrame"):
        return _open_lazy_frame(compiler, table)
    if is_a(table, "polars", "DataFrame"):
        return _open_columns(compiler, tuple(table.columns), table.to_series, table.__len__)
    if is_a(table, "pandas", "DataFrame"):
        return _open_pandas(compiler, table)
    if is_a(table, "numpy", "ndarray") and table.dtype.names and table.ndim == 1:
        return _open_columns(compiler, table.dtype.names, lambda index: table[table.dtype.names[index]], table.__len__)
    capsules = capsules_of(table)
    if capsules is None:
        raise TypeError(f"expected Arrow data or a dict of columns, found {type(table).__name__}")
    return capsules


def open_schema(compiler: _native.Compiler, table: Any) -> object:
    """Like `open_table`, but it runs no query and consumes no stream where the library allows."""
    if is_a(table, "polars", "LazyFrame", "DataFrame"):
        return open_table(compiler, sys.modules["polars"].DataFrame(schema=table.collect_schema()))
    if is_a(table, "duckdb", "DuckDBPyRelation"):
        return open_table(compiler, table.limit(0))
    if not isinstance(table, Mapping) and not is_a(table, "pandas", "DataFrame"):
        for holder in (table, getattr(table, "schema", None)):
            if holder is not None and hasattr(holder, "__arrow_c_schema__"):
                return holder.__arrow_c_schema__()
    return open_table(compiler, table)


def _open_columns(
    compiler: _native.Compiler, names: tuple[str, ...], column: Callable[[int], Any], rows: Callable[[], int]
) -> object:
    used = [column_of(names[index], column(index)) for index in compiler.used(names)]
    return [names, used, 0 if used else rows()]


def _open_lazy_frame(compiler: _native.Compiler, query: Any) -> object:
    polars = sys.modules["polars"]
    names = tuple(query.collect_schema())
    frame = query.select(polars.nth(compiler.used(names))).collect()
    return _open_columns(
        compiler, names, lambda index: frame[names[index]], lambda: query.select(polars.len()).collect().item()
    )


def _open_pandas(compiler: _native.Compiler, frame: Any) -> object:
    """A named level of the index is a column too, unless a column has its name."""
    labels = [str(label) for label in frame.columns]
    levels = [level for level in frame.index.names if isinstance(level, str) and level not in labels]

    def column(index: int) -> Any:
        if index < len(labels):
            return frame.iloc[:, index]
        return frame.index.get_level_values(levels[index - len(labels)])

    return _open_columns(compiler, (*labels, *levels), column, frame.__len__)


def filter_table(table: Any, mask_of: Callable[[Any], Result]) -> Any:
    if isinstance(table, Mapping):
        mask = mask_of(table)
        return {name: _keep_cells(name, column, mask) for name, column in table.items()}
    if is_a(table, "pandas", "DataFrame") or is_a(table, "numpy", "ndarray"):
        return table[sys.modules["numpy"].asarray(mask_of(table))]
    if is_a(table, "polars", "DataFrame") or is_a(table, "pyarrow", "RecordBatch", "Table", "StructArray"):
        return _keep_rows(table, mask_of(table))
    if not hasattr(table, "__arrow_c_stream__") and not hasattr(table, "__arrow_c_array__"):
        mask_of(table)  # It raises the error for what is not a table.
    if importlib.util.find_spec("pyarrow"):
        return _filter_stream(table, mask_of)
    if importlib.util.find_spec("polars"):
        return filter_table(importlib.import_module("polars").DataFrame(table), mask_of)
    raise ImportError(f"filter needs pyarrow or Polars to hold the rows of a {type(table).__name__}")


def _keep_rows(data: Any, mask: Result) -> Any:
    if is_a(data, "polars", "DataFrame", "Series"):
        return data.filter(sys.modules["polars"].Series(mask))
    pyarrow = sys.modules["pyarrow"]
    bits = pyarrow.chunked_array(mask)
    try:
        return data.filter(bits if is_a(data, "pyarrow", "Table", "ChunkedArray") else bits.combine_chunks())
    except pyarrow.ArrowNotImplementedError:
        if is_a(data, "pyarrow", "Table", "RecordBatch"):
            return type(data).from_arrays([_keep_rows(column, mask) for column in data.columns], schema=data.schema)
        return _keep_by_slicing(pyarrow, data, mask)


def _keep_by_slicing(pyarrow: Any, column: Any, mask: Result) -> Any:
    """pyarrow cannot filter some types, such as string views, but it can slice and join them all."""
    is_chunked = isinstance(column, pyarrow.ChunkedArray)
    whole = column.combine_chunks() if is_chunked else column
    slices, start = [whole[:0]], 0
    for passes, run in itertools.groupby(mask):
        end = start + len(list(run))
        if passes:
            slices.append(whole[start:end])
        start = end
    kept = pyarrow.concat_arrays(slices)
    return pyarrow.chunked_array([kept]) if is_chunked else kept


def _keep_cells(name: str, column: Any, mask: Result) -> Any:
    if len(column) != len(mask):
        raise Error("SchemaError", f"column '{name}' has {len(column)} rows, and the table has {len(mask)}")
    if is_a(column, "polars", "Series") or is_a(column, "pyarrow", "Array", "ChunkedArray"):
        return _keep_rows(column, mask)
    if is_a(column, "numpy", "ndarray") or is_a(column, "pandas", "Series", "Index"):
        return column[sys.modules["numpy"].asarray(mask)]
    return list(itertools.compress(column, mask))


def _filter_stream(table: Any, mask_of: Callable[[Any], Result]) -> Any:
    """Holds one batch of the input at a time."""
    pyarrow = importlib.import_module("pyarrow")
    if isinstance(table, pyarrow.RecordBatchReader):
        mask_of(table.schema.empty_table())  # A fault in the program shows at once, and also when there are no rows.
        return pyarrow.RecordBatchReader.from_batches(table.schema, _kept_batches(table, mask_of))
    stream = table if hasattr(table, "__arrow_c_stream__") else pyarrow.table(table)
    with pyarrow.RecordBatchReader.from_stream(stream) as reader:
        return _filter_stream(reader, mask_of).read_all()


def _kept_batches(reader: Any, mask_of: Callable[[Any], Result]) -> Iterator[Any]:
    first_row = 0
    for batch in reader:
        try:
            yield _keep_rows(batch, mask_of(batch))
        except Error as error:
            if error.row is not None:
                error.row += first_row
            raise
        first_row += len(batch)
