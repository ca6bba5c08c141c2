import operator
from collections.abc import Callable, Iterator
from typing import Any

from treejit import _native
from treejit._errors import Error


class Result:
    """A column of results. pyarrow, Polars and NumPy take it without a copy where their layouts allow."""

    __slots__ = ("_chunks",)

    def __init__(self, chunks: _native.Chunks) -> None:
        self._chunks = chunks

    @property
    def type(self) -> str:
        """`float64`, `bool`, `string` or `json`, unless the program names another."""
        return self._chunks.type.removesuffix("?")

    @property
    def tier(self) -> str:
        """The tier that ran the last chunk."""
        return self._chunks.tier

    @property
    def errors(self) -> list[Error]:
        """Under `on_error="collect"`, the errors of the rows that are null for it."""
        return self._chunks.errors()

    def to_list(self) -> list[Any]:
        """The cells as Python values; those of a `json` column are decoded."""
        return self._chunks.cells()

    def __len__(self) -> int:
        return self._chunks.rows

    def __iter__(self) -> Iterator[Any]:
        return iter(self.to_list())

    def __getitem__(self, row: int) -> Any:
        row = operator.index(row)
        return self._chunks.cell(row + len(self) if row < 0 else row)

    def __repr__(self) -> str:
        cells = [repr(self[row]) for row in range(min(len(self), 5))] + ["..."] * (len(self) > 5)
        return f"<treejit.Result: {len(self)} rows of {self.type} [{', '.join(cells)}]>"

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._chunks.stream_capsule()

    @property
    def __arrow_c_array__(self) -> Callable[..., tuple[object, object]]:
        # Consumers prefer this method wherever they find it, so a result of several chunks must not have it.
        if self._chunks.count != 1:
            raise AttributeError("__arrow_c_array__")
        return lambda requested_schema=None: (self._chunks.schema_capsule(), self._chunks.array_capsule(0))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        """A null is NaN among numbers. Strings, JSON, and bools with nulls are objects."""
        import numpy

        layout = self._chunks.layout()
        has_nulls = any(nulls for _, nulls, _, _ in layout)
        is_number = self.type.startswith(("float", "int", "uint"))
        if is_number and not has_nulls and len(layout) == 1:
            return numpy.array(self._view(layout[0][3], len(self), self.type), dtype=dtype, copy=copy)
        if copy is False:
            raise ValueError("only one chunk of numbers without nulls converts without a copy")
        if is_number or (self.type == "bool" and not has_nulls):
            parts = [self._part(*chunk) for chunk in layout] or [numpy.empty(0, self.type)]
            array = numpy.concatenate(parts) if len(parts) > 1 else parts[0]
        else:
            array = numpy.fromiter(self.to_list(), object, len(self))
        return numpy.asarray(array, dtype=dtype)

    def _part(self, rows: int, nulls: int, validity: int, values: int) -> Any:
        import numpy

        if self.type == "bool":
            return self._bits(values, rows)
        numbers = self._view(values, rows, self.type)
        return numpy.where(self._bits(validity, rows), numbers, numpy.nan) if nulls else numbers

    def _bits(self, address: int, rows: int) -> Any:
        import numpy

        return numpy.unpackbits(self._view(address, (rows + 7) // 8, "uint8"), count=rows, bitorder="little").view(bool)

    def _view(self, address: int, count: int, dtype: str) -> Any:
        import numpy

        return numpy.asarray(_Memory(self._chunks, address, count, numpy.dtype(dtype).str))


class _Memory:
    """Read-only, since Arrow arrays may share it."""

    def __init__(self, owner: _native.Chunks, address: int, count: int, typestr: str) -> None:
        self.owner = owner
        self.__array_interface__ = {"version": 3, "data": (address, True), "shape": (count,), "typestr": typestr}
