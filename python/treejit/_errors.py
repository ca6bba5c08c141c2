from typing import Any


class Error(Exception):
    """A fault in a program or in its data. What is not known of it is None."""

    type: str
    """A dialect's own, or `SyntaxError`, `NameError`, `TypeError`, `ArityError`, `EvalError`, `LimitError`,
    `SchemaError` or `UsageError`."""
    message: str
    pointer: str | None = None
    """The JSON pointer of the tree's node."""
    line: int | None = None
    """In the source's text, from 1."""
    column: int | None = None
    start: int | None = None
    """The place that the tree states itself, with `end`."""
    end: int | None = None
    row: int | None = None
    """From 0, counted over all of the table's chunks."""
    details: dict[str, Any] | None = None
    calls: list[Any] | None = None
    """The functions that the error left."""

    def __init__(self, type: str, message: str | None = None) -> None:
        if message is None:
            # Polars raises an exception anew from its text.
            type, _, message = type.partition(": ")
        super().__init__(type, message)
        self.type = type
        self.message = message

    def __str__(self) -> str:
        places = []
        if self.line is not None:
            places.append(f"line {self.line}, column {self.column}")
        elif self.pointer:
            places.append(f"at {self.pointer}")
        if self.row is not None:
            places.append(f"row {self.row}")
        return f"{self.type}: {self.message}" + (f" ({'; '.join(places)})" if places else "")
