"""The workloads as Python expressions, and their translations for each peer of python_peers.py."""

import ast
import functools
import operator
from collections.abc import Callable
from typing import Any

import polars
import pyarrow
import pyarrow.compute as pc

RULES = "1.0 if a > 0.9 else a * 2.0 if b < 0.2 else a + b if (c > 0.5) & (d < 0.5) else c * d if d > 0.8 else 0.0"
FORMULAS = {
    "charge": "a * b * (1.0 - c) * (1.0 + d)",
    "filter": "(a >= 0.2) & (a < 0.7) & (b >= 0.3) & (b <= 0.8) & (c < 0.5)",
    "rules": RULES,
    "poly": "((((a * 0.1 + 0.2) * a + 0.3) * a + 0.4) * a + 0.5) * b + (((c * 0.6 + 0.7) * c + 0.8) * c + 0.9) * d"
    " + (a - b) * (c - d) / (1.0 + a * a + b * b)",
    "haversine": "12742.0 * asin(sqrt(square(sin((c - a) / 2.0)) + cos(a) * cos(c) * square(sin((d - b) / 2.0))))",
    # Subscript's arithmetic and comparisons take null for zero, so each peer fills the nulls in first.
    "nulls": RULES,
    "flights": """(
        'cancelled' if is_null(dep_delay) else 'diverted' if is_null(arr_delay)
        else 'on time' if arr_delay <= (15 if is_major(carrier) else 25)
        else 'slow in the air' if (arr_delay - dep_delay > 20) & (real(distance) / air_time * 60.0 < 400.0)
        else 'held at Kennedy' if starts_with(origin, 'J') & (dep_delay > 60)
        else 'very late' if arr_delay > 120 else 'late')""",
}
MAJOR_CARRIERS = ("AA", "DL", "UA", "US")

Words = dict[str, Callable[..., Any]]

# By the name of Python's node: the symbol, Python's function, and pyarrow's.
_OPERATORS = {
    "Add": ("+", operator.add, pc.add),
    "Sub": ("-", operator.sub, pc.subtract),
    "Mult": ("*", operator.mul, pc.multiply),
    "Div": ("/", operator.truediv, pc.divide),
    "BitAnd": ("&", operator.and_, pc.and_),
    "Lt": ("<", operator.lt, pc.less),
    "LtE": ("<=", operator.le, pc.less_equal),
    "Gt": (">", operator.gt, pc.greater),
    "GtE": (">=", operator.ge, pc.greater_equal),
}
_MATH = ("sin", "cos", "asin", "sqrt")


def translate(formula: str, words: Words, column: Callable[[str], Any]) -> Any:
    def visit(node: ast.AST) -> Any:
        match node:
            case ast.Name(name):
                return column(name)
            case ast.Constant(value):
                return words["constant"](value)
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                return words[type(op).__name__](visit(left), visit(right))
            case ast.IfExp(test, body, otherwise):
                return words["if"](visit(test), visit(body), visit(otherwise))
            case ast.Call(ast.Name(name), arguments):
                return words[name](*map(visit, arguments))
        raise ValueError(f"cannot translate {ast.dump(node)}")

    return visit(ast.parse(formula, mode="eval").body)


def _text_words(templates: dict[str, str]) -> Words:
    common = {name: f"({{}} {symbol} {{}})" for name, (symbol, _, _) in _OPERATORS.items()}
    common |= {name: name + "({})" for name in _MATH} | {"constant": "{!r}", "square": "({}**2)"}
    return {name: template.format for name, template in (common | templates).items()}


NUMBA = _text_words({"if": "({1} if {0} else {2})"} | {name: f"math.{name}({{}})" for name in _MATH})
NUMEXPR = _text_words({"if": "where({}, {}, {})", "asin": "arcsin({})"})
SQL = _text_words(
    {
        "if": "(CASE WHEN {} THEN {} ELSE {} END)",
        "BitAnd": "({} AND {})",
        "square": "({0} * {0})",
        "is_null": "({} IS NULL)",
        "is_major": f"({{}} IN {MAJOR_CARRIERS})",
        "starts_with": "starts_with({}, {})",
        "real": "{}",
    }
) | {"constant": lambda value: f"{value!r}::DOUBLE" if isinstance(value, float) else repr(value)}

POLARS: Words = {name: function for name, (_, function, _) in _OPERATORS.items()} | {
    "constant": polars.lit,
    "if": lambda test, body, otherwise: polars.when(test).then(body).otherwise(otherwise),
    "sin": polars.Expr.sin,
    "cos": polars.Expr.cos,
    "asin": polars.Expr.arcsin,
    "sqrt": polars.Expr.sqrt,
    "square": lambda x: x.pow(2),
    "is_null": polars.Expr.is_null,
    "is_major": lambda x: x.is_in(MAJOR_CARRIERS),
    "starts_with": lambda x, prefix: x.str.starts_with(prefix),
    "real": lambda x: x,
}


def _deferred(function: Callable[..., Any]) -> Callable[..., Any]:
    """pyarrow's functions compute at once, so its translation is a function of the columns."""
    return lambda *parts: lambda columns: function(*[part(columns) for part in parts])


def _arrow_constant(value: Any) -> Callable[[Any], Any]:
    scalar = pyarrow.scalar(value)
    return lambda _: scalar


_ARROW_FUNCTIONS = (
    {name: function for name, (_, _, function) in _OPERATORS.items()}
    | {name: getattr(pc, name) for name in (*_MATH, "is_null")}
    | {
        "if": pc.if_else,
        "square": lambda x: pc.multiply(x, x),
        "is_major": functools.partial(pc.is_in, value_set=pyarrow.array(MAJOR_CARRIERS)),
        "starts_with": lambda x, prefix: pc.starts_with(x, prefix.as_py()),
        "real": lambda x: x.cast("float64"),
    }
)
ARROW: Words = {name: _deferred(function) for name, function in _ARROW_FUNCTIONS.items()} | {
    "constant": _arrow_constant
}
