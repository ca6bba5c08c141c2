"""Python values to and from the engine's JSON. Nothing here recurses, so depth is the engine's limit to set."""

import datetime
import enum
import json
import math
import numbers
import re
import sys
from collections.abc import Iterator, Mapping
from typing import Any, Final

from treejit._errors import Error

LARGEST_EXACT_INTEGER = 2**53
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_MILLISECOND = datetime.timedelta(milliseconds=1)
_SPECIAL_KEY = re.compile(r"\$+special")
_TOKEN = re.compile(r'[\[\]{}]|"[^"\\]*(?:\\.[^"\\]*)*"|[^\[\]{}",:\s]+')


class Special(enum.Enum):
    """A program's values that Python lacks. A function cannot leave its program, so it comes out as a mark."""

    undefined = "undefined"
    function = "function"

    def __bool__(self) -> bool:
        return self is not Special.undefined

    def __repr__(self) -> str:
        return self.value


undefined: Final = Special.undefined
_SPECIALS = {
    "undefined": undefined,
    "function": Special.function,
    "NaN": math.nan,
    "Infinity": math.inf,
    "-Infinity": -math.inf,
}


def utf8(text: str) -> bytes:
    """Keeps a lone surrogate, and joins a pair."""
    try:
        return text.encode()
    except UnicodeEncodeError:
        joined = text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "surrogatepass")
        return joined.encode("utf-8", "surrogatepass")


def plain(value: Any) -> Any:
    """Gives None, a bool, an int, a float, a str, a `Special`, a list, a tuple or a mapping."""
    if value is None or type(value) in (bool, int, float, str, list, dict, tuple, Special):
        return value
    if (pandas := sys.modules.get("pandas")) and (value is pandas.NA or value is pandas.NaT):
        return None
    if (numpy := sys.modules.get("numpy")) and isinstance(value, numpy.generic | numpy.ndarray):
        return _plain_numpy(numpy, value)
    if isinstance(value, list | tuple | Mapping):
        return value
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, float):
        return float(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return _milliseconds(value)
    if (decimal := sys.modules.get("decimal")) and isinstance(value, decimal.Decimal):
        return int(value) if value.is_finite() and value.as_tuple().exponent == 0 else float(value)
    raise Error("TypeError", f"a program cannot take a value of type {type(value).__name__}")


def _plain_numpy(numpy: Any, value: Any) -> Any:
    if value.ndim > 0:
        return list(value)
    if value is numpy.ma.masked:
        return None
    if value.dtype.kind in "mM":
        span = value - numpy.datetime64(0, "s") if value.dtype.kind == "M" else value
        return None if numpy.isnat(span) else float(span / numpy.timedelta64(1, "ms"))
    item = value.item()
    if isinstance(item, numpy.generic):
        raise Error("TypeError", f"a program cannot take a value of type {value.dtype}")
    return plain(item)


def _milliseconds(value: datetime.date | datetime.time | datetime.timedelta) -> float:
    if isinstance(value, datetime.timedelta):
        return value / _MILLISECOND
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EPOCH, value.replace(tzinfo=None))
    elif not isinstance(value, datetime.datetime):
        value = datetime.datetime.combine(value, datetime.time())
    return ((value if value.tzinfo else value.replace(tzinfo=datetime.UTC)) - _EPOCH) / _MILLISECOND


def exact_float(number: float) -> float:
    if isinstance(number, int) and abs(number) > LARGEST_EXACT_INTEGER:
        shown = str(number) if number.bit_length() < 256 else f"of {number.bit_length()} bits"
        raise Error("TypeError", f"the integer {shown} is beyond 2^53, so a number cannot hold it exactly")
    return float(number)


def _scalar_json(value: Any, is_tree: bool) -> str:
    if type(value) is int:
        exact_float(value)
    elif value is undefined and is_tree:
        value = None
    elif isinstance(value, Special) or (isinstance(value, float) and not math.isfinite(value)):
        name = value.value if isinstance(value, Special) else json.dumps(value)
        if is_tree or value is Special.function:
            raise Error("TypeError", f"{'a tree' if is_tree else 'a value'} from Python cannot hold {name}")
        return f'{{"$special":"{name}"}}'
    return json.dumps(value, ensure_ascii=False)


def _members(container: Any, is_tree: bool) -> Iterator[tuple[str, Any]]:
    """Yields the text before each member, and the member."""
    if not isinstance(container, Mapping):
        yield from (("," if index else "", member) for index, member in enumerate(container))
        return
    for index, (key, member) in enumerate(container.items()):
        if not isinstance(key, str):
            raise Error("TypeError", f"an object's keys are strings, and {key!r} is not")
        escaped = "$" + key if not is_tree and _SPECIAL_KEY.fullmatch(key) else key
        yield ("," if index else "") + json.dumps(escaped, ensure_ascii=False) + ":", member


def to_json(value: Any, *, is_tree: bool = False) -> bytes:
    """A tree is plain JSON, and a value has the engine's `$special` forms."""
    parts: list[str] = []
    stack: list[tuple[Iterator[tuple[str, Any]], str, Any]] = [(iter([("", value)]), "", None)]
    open_containers: set[int] = set()
    while stack:
        members, closer, container = stack[-1]
        for before, given in members:
            member = plain(given)
            if not isinstance(member, list | tuple | Mapping):
                parts += before, _scalar_json(member, is_tree)
                continue
            if id(given) in open_containers:
                raise Error("TypeError", "a value cannot contain itself")
            open_containers.add(id(given))
            brackets = "{}" if isinstance(member, Mapping) else "[]"
            parts += before, brackets[0]
            stack.append((_members(member, is_tree), brackets[1], given))
            break
        else:
            parts.append(closer)
            open_containers.discard(id(container))
            stack.pop()
    return utf8("".join(parts))


def _object_of(pairs: list[tuple[str, Any]]) -> Any:
    if len(pairs) == 1 and pairs[0][0] == "$special":
        return _SPECIALS[pairs[0][1]]
    return {key[1:] if key[:2] == "$$" and _SPECIAL_KEY.fullmatch(key) else key: value for key, value in pairs}


_DECODER = json.JSONDecoder(parse_int=float, object_pairs_hook=_object_of)


def from_json(text: str) -> Any:
    try:
        return _DECODER.decode(text)
    except RecursionError:
        return _from_deep_json(text)


def _from_deep_json(text: str) -> Any:
    stack: list[list[Any]] = [[]]
    for token in _TOKEN.findall(text):
        if token in ("[", "{"):
            stack.append([])
        elif token in ("]", "}"):
            items = stack.pop()
            stack[-1].append(items if token == "]" else _object_of(list(zip(items[::2], items[1::2], strict=True))))
        else:
            stack[-1].append(_DECODER.decode(token))
    return stack[0][0]


def error_from_json(data: bytes) -> Error:
    fields = from_json(data.decode(errors="replace"))
    error = Error(fields["type"], fields["message"])
    for name in ("line", "column", "start", "end", "row"):
        if name in fields:
            setattr(error, name, int(fields[name]))
    error.pointer, error.details, error.calls = map(fields.get, ("pointer", "details", "calls"))
    return error
