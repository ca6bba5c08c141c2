"""A program as a function of another engine's batches."""

from collections.abc import Sequence
from typing import Any, Literal

from treejit._errors import Error
from treejit._program import Program
from treejit._result import Result

OnError = Literal["fail", "null"]


class BatchFunction:
    """Takes the columns that the program reads, in the table's order.

    An engine needs a column to tell a batch's length, so a program that reads none takes the first.
    """

    def __init__(self, program: Program, names: Sequence[str], *, is_condition: bool, on_error: OnError) -> None:
        if on_error not in ("fail", "null"):
            raise ValueError(f"on_error must be 'fail' or 'null', not {on_error!r}")
        if not names:
            raise ValueError("the table has no columns")
        self.program = program
        self.is_condition = is_condition
        self.on_error = on_error
        self.names = tuple(names)
        self.indices = program._compiler.used(self.names) or [0]
        self.inputs = [self.names[index] for index in self.indices]
        if repeated := [name for name in self.inputs if self.names.count(name) > 1]:
            raise Error("SchemaError", f"the table has several columns named '{repeated[0]}'")

    @property
    def is_pure(self) -> bool:
        return all(function.pure for _, function in self.program._settings["functions"])

    def __call__(self, columns: Sequence[Any]) -> Result:
        table = dict.fromkeys(self.names, columns[0]) | dict(zip(self.inputs, columns, strict=True))
        try:
            if self.is_condition:
                return self.program._mask(table, 1, self.on_error, None, None)
            return self.program.evaluate(table, on_error=self.on_error)
        except Error as error:
            error.row = None  # Only the engine knows where its batch lies in the table.
            raise

    def to_pyarrow(self, columns: Sequence[Any]) -> Any:
        """Gives one array."""
        import pyarrow

        chunks = pyarrow.chunked_array(self(columns))
        return chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
