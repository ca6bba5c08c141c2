"""Compiles expression trees to native code, and runs them over Arrow, Polars, pandas, DuckDB and NumPy data.

>>> rule = treejit.compile("price * (1 - discount) > 100")
>>> rule.eval({"price": 150, "discount": 0.1})
True

`treejit.polars`, `treejit.duckdb` and `treejit.spark` put a program into those engines' queries.
"""

from treejit import _native
from treejit._errors import Error
from treejit._explanation import Explanation, Remark
from treejit._native import Cancel
from treejit._program import Function, Program, compile
from treejit._result import Result
from treejit._values import Special, undefined

__all__ = [
    "Cancel",
    "Error",
    "Explanation",
    "Function",
    "Program",
    "Remark",
    "Result",
    "Special",
    "compile",
    "undefined",
]
__version__: str = _native.version()

# Pickles and tracebacks then name the public place.
for _class in (Cancel, Error, Explanation, Function, Program, Remark, Result, Special):
    _class.__module__ = __name__
