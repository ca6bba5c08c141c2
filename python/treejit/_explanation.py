from typing import NamedTuple

from treejit import _native


class Remark(NamedTuple):
    """Why a part of a program missed a tier."""

    missed: str
    reason: str
    """A stable name."""
    message: str
    pointer: str | None
    line: int | None
    column: int | None


class Explanation(str):
    """A report to print, whose facts are also attributes."""

    tier: str
    """What a large table runs in."""
    result_kinds: str
    """Such as `number|null`."""
    result_type: str
    """The type of the result's column."""
    remarks: list[Remark]


def explanation_of(compiled: _native.Compiled, emit: str | None) -> Explanation:
    tier, kinds, remarks = compiled.explain()
    result_type = compiled.result_type.removesuffix("?")
    lines = [f"tier: {tier}", f"result: {kinds}, as {result_type}"]
    lines += [f"not {missed}: {cause}" for missed, cause in remarks]
    if emit is not None:
        lines += ["", compiled.listing(emit)]
    explanation = Explanation("\n".join(lines))
    explanation.tier, explanation.result_kinds, explanation.result_type = tier, kinds, result_type
    explanation.remarks = [
        Remark(missed, cause.type, cause.message, cause.pointer, cause.line, cause.column) for missed, cause in remarks
    ]
    return explanation
