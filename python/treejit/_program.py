import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar, overload

from treejit import _native
from treejit._columns import is_a, is_column
from treejit._errors import Error
from treejit._explanation import Explanation, explanation_of
from treejit._native import Cancel
from treejit._result import Result
from treejit._tables import filter_table, open_schema, open_table
from treejit._values import to_json, utf8

Dialect = Literal["subscript", "fig", "jse", "kenpali", "scalariq"]
Tier = Literal["auto", "interpreter", "native", "vector"]
OnError = Literal["fail", "null", "collect"]
Out = TypeVar("Out")

PICKLE_VERSION = 1


class Function(NamedTuple):
    """A host function with more said about it than a bare callable can."""

    body: Callable[..., Any]
    signature: str = "(any...) -> any"
    """Such as `(number, string|null) -> bool`. Other arguments are an error, without a call."""
    pure: bool = False
    """The result depends on the arguments alone, so calls may be merged, dropped or repeated."""
    module: str = ""
    """The JSE module that holds it, if it is not always there."""


class Program:
    """What `compile` gives. It is compiled for each schema that it meets, and threads may share it."""

    __slots__ = ("__weakref__", "_compiler", "_settings")

    def __init__(self, settings: dict[str, Any]) -> None:
        # The settings also own the functions, which the compiler only borrows.
        self._settings = settings
        self._compiler = _native.Compiler(**settings)

    @property
    def dialect(self) -> str:
        return self._compiler.dialect

    def eval(
        self, context: Mapping[str, Any] | None = None, *, timeout: float | None = None, cancel: Cancel | None = None
    ) -> Any:
        """Gives the program's value for one context."""
        if type(context) is not dict:
            context = {} if context is None else dict(context)
        try:
            return self._compiler.eval(context, timeout, cancel)
        except Error as error:
            if not _failed_to_convert(error):
                raise
        return self._compiler.eval(self._readable_part(context), timeout, cancel)

    def _readable_part(self, context: dict[str, Any]) -> dict[str, Any]:
        """A value that the program does not read may be of any type."""
        names = tuple(context)
        readable = dict(context)
        for index, name in enumerate(names):
            try:
                to_json(context[name])
            except Error as error:
                if index in self._compiler.used(names):
                    raise Error(error.type, f"'{name}': {error.message}") from None
                readable[name] = None
        return readable

    @overload
    def evaluate(
        self,
        table: Any,
        *,
        threads: int = 1,
        on_error: OnError = "fail",
        timeout: float | None = None,
        cancel: Cancel | None = None,
        out: None = None,
    ) -> Result: ...
    @overload
    def evaluate(
        self, table: Any, *, threads: int = 1, timeout: float | None = None, cancel: Cancel | None = None, out: Out
    ) -> Out: ...
    def evaluate(
        self,
        table: Any,
        *,
        threads: int = 1,
        on_error: OnError = "fail",
        timeout: float | None = None,
        cancel: Cancel | None = None,
        out: Any = None,
    ) -> Any:
        """Gives a result for each row, as a new column or in the array `out`, whose type is then the result's.

        `threads` is the most to use, or 0 for one a core. `timeout` is in seconds, for the whole table.
        """
        compiler = self._compiler
        done = compiler.run(table, False, threads, on_error, timeout, cancel, out) if type(table) is dict else None
        if done is None:
            done = compiler.run(open_table(compiler, table), False, threads, on_error, timeout, cancel, out)
        return Result(done) if out is None else out

    def filter(
        self,
        table: Any,
        *,
        threads: int = 1,
        on_error: Literal["fail", "null"] = "fail",
        timeout: float | None = None,
        cancel: Cancel | None = None,
    ) -> Any:
        """Gives the rows for which the program is true, in a table of the same kind, or else in a pyarrow Table.

        False, null and undefined do not pass, and any other value is an error. `on_error="null"` drops bad rows.
        """
        if on_error not in ("fail", "null"):
            raise ValueError(f"on_error must be 'fail' or 'null', not {on_error!r}")
        if is_a(table, "polars", "LazyFrame"):
            return self.filter(
                table.collect(), threads=threads, on_error=on_error, timeout=timeout, cancel=cancel
            ).lazy()
        left = timeout

        def mask_of(part: Any) -> Result:
            nonlocal left
            start = time.monotonic()
            mask = self._mask(part, threads, on_error, left, cancel)
            left = left and max(left - (time.monotonic() - start), 1e-9)
            return mask

        return filter_table(table, mask_of)

    def _mask(self, table: Any, threads: int, on_error: str, timeout: float | None, cancel: Cancel | None) -> Result:
        opened = open_table(self._compiler, table)
        return Result(self._compiler.run(opened, True, threads, on_error, timeout, cancel, None))

    def explain(self, table: Any = None, *, emit: Literal["ir", "llvm", "asm"] | None = None) -> Explanation:
        """Says which tier runs the program and why no higher one does, for a table, an Arrow schema or a context."""
        if table is None or (isinstance(table, Mapping) and not all(map(is_column, table.values()))):
            return explanation_of(self._compiler.for_context(to_json(self._readable_part(dict(table or {})))), emit)
        return explanation_of(self._compiler.for_table(open_schema(self._compiler, table)), emit)

    def __repr__(self) -> str:
        text = self._settings["text"].decode(errors="replace")
        return f"<treejit.Program in {self.dialect}: {text if len(text) <= 60 else text[:57] + '...'!r}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"version": PICKLE_VERSION, **self._settings, "dialect": self.dialect}

    def __setstate__(self, state: dict[str, Any]) -> None:
        settings = dict(state)
        version = settings.pop("version", None)
        if version != PICKLE_VERSION:
            message = f"the pickled program has version {version}, and this treejit reads version {PICKLE_VERSION}"
            raise Error("UsageError", message)
        Program.__init__(self, settings)


def _failed_to_convert(error: Error) -> bool:
    """The engine's errors come straight out of the native call, and a conversion's from Python code below it."""
    return error.__traceback__ is not None and error.__traceback__.tb_next is not None


def _function_of(name: str, given: Function | Callable[..., Any]) -> tuple[str, Function]:
    function = given if isinstance(given, Function) else Function(given)
    if not isinstance(name, str) or not callable(function.body):
        raise TypeError(f"functions maps names to callables, and has {name!r}: {given!r}")
    return name, function._replace(pure=bool(function.pure))


def compile(
    source: Any,
    *,
    dialect: Dialect | None = None,
    tier: Tier = "auto",
    functions: Mapping[str, Function | Callable[..., Any]] | None = None,
    result_type: str | None = None,
    modules: Iterable[str] | None = None,
    limits: Mapping[str, int] | None = None,
) -> Program:
    """Parses a program: source text, a tree as JSON text, or a tree as lists and dicts.

    Without a `dialect`, a tree's shape decides, and source text is Subscript. `tier` is the highest to use; `auto`
    compiles when that pays. `result_type` fixes the type of a result column, such as `int32`. `modules` are the JSE
    modules to load. `limits` may set `program_bytes`, `nesting`, `steps`, `call_depth` and `memory`.
    """
    is_tree = not isinstance(source, str | bytes)
    return Program(
        {
            "text": to_json(source, is_tree=True) if is_tree else utf8(source) if isinstance(source, str) else source,
            "is_tree": is_tree,
            "dialect": dialect,
            "tier": tier,
            "result_type": result_type or "",
            "functions": [_function_of(name, function) for name, function in (functions or {}).items()],
            "modules": None if modules is None else [modules] if isinstance(modules, str) else list(modules),
            "limits": dict(limits or {}),
        }
    )
