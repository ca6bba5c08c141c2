"""One column of any library, as what the native module takes: Arrow capsules, or [type, rows, buffers...]."""

import array
import itertools
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from treejit._errors import Error
from treejit._values import exact_float, plain, to_json, utf8

_DIGITS = bytes.maketrans(b"\0\1", b"01")
_ARROW_UNITS = ("s", "ms", "us", "ns")
_COARSE_UNITS = ("Y", "M", "W", "D", "h", "m", "generic")


def is_a(value: object, module: str, *classes: str) -> bool:
    """Never imports the library: whoever holds one of its objects has done so."""
    library = sys.modules.get(module)
    return any(isinstance(value, getattr(library, name, ())) for name in classes)


def capsules_of(data: Any) -> object | None:
    # A stream first: some producers copy their chunks together to give an array.
    if hasattr(data, "__arrow_c_stream__") and not is_a(data, "pyarrow", "RecordBatch"):
        return data.__arrow_c_stream__()  # type: ignore[no-any-return]
    return data.__arrow_c_array__() if hasattr(data, "__arrow_c_array__") else None


def is_column(value: object) -> bool:
    if isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0:
        return False
    return hasattr(value, "__len__") or hasattr(value, "__arrow_c_stream__") or hasattr(value, "__arrow_c_array__")


def column_of(name: str, values: Any) -> object:
    try:
        if not is_column(values) or isinstance(values, set | frozenset):
            raise Error("SchemaError", f"expected an array or a list, found {type(values).__name__}")
        if is_a(values, "numpy", "ndarray"):
            return _from_numpy(values)
        if is_a(values, "pandas", "Series", "Index") or is_a(values, "pandas.api.extensions", "ExtensionArray"):
            return _from_pandas(values)
        if is_a(values, "polars", "Series"):
            return _from_polars(values)
        return capsules_of(values) or _from_cells(values)
    except Error as error:
        error.message = f"column '{name}': {error.message}"
        raise


def _from_polars(series: Any) -> object:
    polars = sys.modules["polars"]
    if series.dtype == polars.Object:
        return _from_cells(series.to_list())
    if series.dtype == polars.Null:
        return ["null", len(series)]  # Polars exports it with a buffer, which the type does not have.
    return capsules_of(series)


def _from_pandas(series: Any) -> object:
    """What pandas calls missing is null, NaN included."""
    numpy = sys.modules["numpy"]
    values = getattr(series, "array", series)
    if is_a(values, "pandas.arrays", "ArrowExtensionArray"):
        return capsules_of(values.__arrow_array__())
    if isinstance(series.dtype, numpy.dtype):
        cells = series.to_numpy()
        if cells.dtype.kind in "iub":
            return _from_numpy(cells)
    elif is_a(values, "pandas.arrays", "IntegerArray", "FloatingArray", "BooleanArray"):
        cells = values.to_numpy(values.dtype.numpy_dtype, na_value=False)
    elif is_a(values, "pandas.arrays", "DatetimeArray"):
        cells = values.to_numpy(f"datetime64[{values.unit}]")
    else:
        cells = numpy.asarray(values.astype(object))
    return _from_numpy(cells, numpy.asarray(series.isna()))


def _from_numpy(values: Any, missing: Any = None) -> object:
    numpy = sys.modules["numpy"]
    kind = values.dtype.kind
    if values.ndim > 1:
        return _from_cells(list(values))
    if is_a(values, "numpy.ma", "MaskedArray"):
        values, missing = values.data, numpy.ma.getmaskarray(values)
    if kind in "OUTS":
        cells = (numpy.char.decode(values, "utf-8") if kind == "S" else values).tolist()
        for row in () if missing is None else numpy.flatnonzero(missing).tolist():
            cells[row] = None
        return _from_cells(cells, if_all_null="string" if kind != "O" else "null")
    values = numpy.require(values, values.dtype.newbyteorder("="), ["C", "A", "E"])
    if kind in "mM":
        missing = numpy.isnat(values) if missing is None else missing | numpy.isnat(values)
        type_name, buffer = _ticks(numpy, values)
    elif kind == "b":
        type_name, buffer = "bool", numpy.packbits(values, bitorder="little")
    elif kind in "iuf" and values.itemsize <= 8:
        type_name, buffer = values.dtype.name, values
    else:
        raise Error("SchemaError", f"a program cannot read the type {values.dtype}")
    if missing is None:
        return [type_name, len(values), None, buffer]
    return [
        type_name + "?",
        len(values),
        numpy.packbits(~missing, bitorder="little") if missing.any() else None,
        buffer,
    ]


def _ticks(numpy: Any, values: Any) -> tuple[str, Any]:
    unit, _ = numpy.datetime_data(values.dtype)
    is_instant = values.dtype.kind == "M"
    if unit not in _ARROW_UNITS + _COARSE_UNITS or (unit in ("Y", "M") and not is_instant):
        raise Error("SchemaError", f"a program cannot read the type {values.dtype}")
    unit = unit if unit in _ARROW_UNITS else "s"
    ticks = values.astype(f"{values.dtype.kind}8[{unit}]", copy=False).view("int64")
    return f"{'timestamp' if is_instant else 'duration'}[{unit}]", ticks


def _bitmap(flags: bytes) -> bytes:
    return int(b"0" + flags[::-1].translate(_DIGITS), 2).to_bytes((len(flags) + 7) // 8, "little")


def _each(convert: Callable[[Any], Any], cells: Sequence[Any], for_null: object) -> list[Any]:
    converted: list[Any] = []
    try:
        converted.extend(for_null if cell is None else convert(cell) for cell in cells)
    except Error as error:
        error.row = len(converted)
        raise
    return converted


def _from_cells(given: Sequence[Any], if_all_null: str = "null") -> object:
    cells = given if set(map(type, given)) <= {str, float, int, bool, type(None)} else _each(plain, given, None)
    kinds = set(map(type, cells)) - {type(None)}
    if not kinds and if_all_null == "null":
        return ["null", len(cells)]
    start = [len(cells), _bitmap(bytes(cell is not None for cell in cells))]
    if kinds <= {str}:
        return ["large_string?", *start, *_texts(_each(utf8, cells, b""))]
    if kinds == {bool}:
        return ["bool?", *start, _bitmap(bytes(map(bool, cells)))]
    if kinds == {int} and all(-(2**63) <= cell < 2**63 for cell in cells if cell):
        return ["int64?", *start, array.array("q", [cell or 0 for cell in cells])]
    if kinds <= {int, float}:
        return ["float64?", *start, array.array("d", _each(exact_float, cells, 0.0))]
    return ["large_json?", *start, *_texts(_each(to_json, cells, b""))]


def _texts(texts: list[bytes]) -> tuple[object, bytes]:
    return array.array("q", itertools.accumulate(map(len, texts), initial=0)), b"".join(texts)
