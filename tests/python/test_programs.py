"""Sources, single values, errors, host functions and pickles."""

import copy
import datetime
import decimal
import gc
import math
import pickle
import sys
import threading
import weakref

import numpy as np
import pytest
import treejit
from treejit import undefined

ENDLESS = "f = (n) => if(lt(n, 2), then: $ n, else: $ add(f(sub(n, 1)), f(sub(n, 2)))); f(n)"


def echo(value):
    return treejit.compile("x").eval({"x": value})


@pytest.mark.parametrize(
    ("source", "dialect"),
    [
        ("a * 2", None),
        (b"a * 2", None),
        ('["*", "a", [null, 2]]', None),
        (["*", "a", [None, 2]], None),
        (("*", "a", (undefined, np.int8(2))), None),
        (["$mul", "$a", 2], "jse"),
        ("mul(a, 2)", "kenpali"),
        ("a() * 2", "scalariq"),
        ("a * 2", "fig"),
    ],
)
def test_sources(source, dialect):
    program = treejit.compile(source, dialect=dialect)
    assert program.dialect == (dialect or "subscript")
    assert program.eval({"a": 21}) == 42
    assert list(program.evaluate({"a": np.arange(3)})) == [0, 2, 4]


def test_a_tree_deeper_than_pythons_stack():
    tree = "a"
    for _ in range(3000):
        tree = ["+", tree, [None, 1]]
    assert pickle.loads(pickle.dumps(treejit.compile(tree, tier="interpreter"))).eval({"a": 1}) == 3001


@pytest.mark.parametrize(
    "value",
    [None, True, 1.5, 2**53, -(2**53), math.inf, "", "a\0é😀", "\ud800", undefined, [], {}]
    + [[1, [None, undefined, -math.inf], {"k": "\udc00"}], {"$special": "NaN", "$$special": 1}, {"$special": "x"}],
)
def test_values_come_back(value):
    assert echo(value) == value


def test_numbers_are_floats_with_their_signs():
    assert [repr(echo(value)) for value in (3, -0.0, math.nan, [3, -0.0, math.nan])] == [
        "3.0",
        "-0.0",
        "nan",
        "[3.0, -0.0, nan]",
    ]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (np.int64(3), 3.0),
        (np.float32(0.5), 0.5),
        (np.bool_(True), True),
        (np.str_("a"), "a"),
        (np.array(2), 2.0),
        (np.array([[1, 2], [3, 4]]), [[1, 2], [3, 4]]),
        (np.ma.array([1, 2], mask=[False, True]), [1, None]),
        (np.datetime64("1970-01-02"), 86_400_000.0),
        (np.datetime64("NaT", "s"), None),
        (datetime.date(1970, 1, 2), 86_400_000.0),
        (datetime.datetime(1970, 1, 1, 1, tzinfo=datetime.timezone(datetime.timedelta(hours=1))), 0.0),
        (datetime.timedelta(microseconds=1500), 1.5),
        (decimal.Decimal("0.1"), 0.1),
        ((1, 2), [1, 2]),
        ("\ud83d\ude00", "😀"),
    ],
)
def test_other_values_convert(given, expected):
    assert (echo(given), type(echo(given))) == (expected, type(expected))


def test_a_value_deeper_than_pythons_stack():
    value = {"leaf": 'a"]'}
    for _ in range(3000):
        value = [1, value]
    value = echo(value)
    for _ in range(3000):
        _, value = value
    assert value == {"leaf": 'a"]'}


def test_a_function_comes_out_as_a_mark():
    assert treejit.compile("[x => x]").eval() == [treejit.Special.function]


cycle = []
cycle.append(cycle)


@pytest.mark.parametrize(
    "value",
    [2**53 + 1, [-(2**70)], np.uint64(2**63), object(), b"a", {1: 2}, 1j, cycle],
    ids=lambda v: type(v).__name__,
)
def test_values_that_do_not_fit_are_refused_only_if_read(value):
    with pytest.raises(treejit.Error, match="TypeError: 'x': "):
        echo(value)
    assert treejit.compile("y").eval({"x": value, "y": 1}) == 1


def test_errors_have_a_type_and_a_place():
    with pytest.raises(treejit.Error) as caught:
        treejit.compile("1 +\n* 2")
    assert (caught.value.type, caught.value.line, caught.value.row) == ("SyntaxError", 2, None)
    with pytest.raises(treejit.Error) as caught:
        treejit.compile(["+", "a", "typo"]).evaluate({"a": [1]})
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.type, error.pointer) == ("NameError", "/2")


@pytest.mark.parametrize(
    "options", [{"dialect": "sql"}, {"tier": "fast"}, {"limits": {"step": 1}}, {"limits": {"steps": -1}}]
)
def test_wrong_options(options):
    with pytest.raises(ValueError):
        treejit.compile("1", **options)


@pytest.mark.parametrize(
    ("limit", "source"),
    [
        ("program_bytes", "1" + " + 1" * 100),
        ("nesting", "(" * 200 + "1" + ")" * 200),
        ("call_depth", "f = n => n < 1 ? 0 : 1 + f(n - 1); f(500)"),
        ("memory", "'x'.repeat(1e5)"),
    ],
)
def test_each_limit(limit, source):
    assert treejit.compile(source).eval()
    with pytest.raises(treejit.Error, match=f"LimitError.*{limit}"):
        treejit.compile(source, limits={limit: 100}).eval()


def test_cancelling_from_another_thread():
    program = treejit.compile(ENDLESS, dialect="kenpali", limits={"steps": 2**62})
    cancel = treejit.Cancel()
    for call, argument in [(program.eval, {"n": 99}), (program.evaluate, {"n": [99]}), (program.filter, {"n": [99]})]:
        threading.Timer(0.05, cancel.set).start()
        with pytest.raises(treejit.Error, match="LimitError.*cancelled"):
            call(argument, cancel=cancel)
        assert cancel.is_set()
        cancel.clear()
        assert program.eval({"n": 10}, cancel=cancel) == 55


def test_only_the_caller_sets_a_cancel():
    cancel = treejit.Cancel()
    with pytest.raises(SystemExit):
        treejit.compile("leave()", functions={"leave": sys.exit}).eval(cancel=cancel)
    assert not cancel.is_set()
    cancel.set()
    with pytest.raises(treejit.Error, match="cancelled"):
        treejit.compile("a + 1").eval({"a": 1}, cancel=cancel)


def test_limits_and_timeouts():
    with pytest.raises(treejit.Error, match="LimitError.*steps"):
        treejit.compile(ENDLESS, dialect="kenpali", limits={"steps": 100}).eval({"n": 20})
    program = treejit.compile(ENDLESS, dialect="kenpali", tier="interpreter")
    with pytest.raises(treejit.Error, match="LimitError.*(time|deadline)"):
        program.eval({"n": 99}, timeout=0.05)
    with pytest.raises(treejit.Error, match="LimitError.*(time|deadline)"):
        program.evaluate({"n": [99]}, timeout=0.05, on_error="null")
    assert program.eval({"n": 10}) == 55


@pytest.mark.parametrize("tier", ["interpreter", "native", "vector"])
def test_host_functions_run_only_where_the_program_says(tier):
    calls = []

    def note(value):
        calls.append(value)
        return {"twice": value * 2}

    program = treejit.compile("a > 1 ? note(a).twice : 0", functions={"note": note}, tier=tier)
    assert list(program.evaluate({"a": np.arange(4)}, threads=2)) == [0, 0, 4, 6]
    assert calls == [2, 3]


def test_a_signature_types_the_column_and_guards_the_call():
    program = treejit.compile("f(a)", functions={"f": treejit.Function(math.sqrt, "(number) -> number", pure=True)})
    result = program.evaluate({"a": [4, None, -1]}, on_error="collect")
    assert (result.type, list(result)) == ("float64", [2, None, None])
    assert [error.row for error in result.errors] == [1, 2]


def test_a_host_functions_exception_is_the_cause():
    with pytest.raises(treejit.Error, match="ZeroDivisionError") as caught:
        treejit.compile("f(a)", functions={"f": lambda a: 1 / a}).evaluate({"a": [1, 0]})
    assert (caught.value.row, type(caught.value.__cause__)) == (1, ZeroDivisionError)


def test_no_program_catches_an_interrupt():
    calls = []

    def stop(value):
        calls.append(value)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        treejit.compile("f(a)", functions={"f": stop}).evaluate({"a": np.arange(9)}, on_error="null")
    assert calls == [0]


def test_a_host_function_may_run_programs():
    inner = treejit.compile("x + 1")
    assert treejit.compile("f(f(1))", functions={"f": lambda x: inner.eval({"x": x})}).eval() == 3


def test_a_cycle_through_a_host_function_is_collected():
    class Owner:
        def method(self):
            return 1

    owner = Owner()
    owner.program = treejit.compile("f()", functions={"f": owner.method})
    assert owner.program.eval() == 1
    reference = weakref.ref(owner)
    del owner
    gc.collect()
    assert reference() is None


def test_pickles_keep_the_options():
    program = treejit.compile("floor(a)", dialect="fig", functions={"floor": math.floor}, result_type="int8")
    for twin in (pickle.loads(pickle.dumps(program)), copy.deepcopy(program)):
        result = twin.evaluate({"a": [1.5]})
        assert (twin.dialect, result.type, list(result)) == ("fig", "int8", [1])
    assert pickle.loads(pickle.dumps(undefined)) is undefined


def test_a_pickle_of_another_version_is_refused():
    state = treejit.compile("1").__getstate__() | {"version": 2}
    with pytest.raises(treejit.Error, match="version 2"):
        treejit.Program.__new__(treejit.Program).__setstate__(state)


def test_explain():
    table = {"a": np.zeros(1)}
    explanation = treejit.compile("a + 1").explain(table, emit="llvm")
    assert (explanation.tier, explanation.result_type, explanation.remarks) == ("vector", "float64", [])
    assert "fadd" in explanation
    explanation = treejit.compile("f(a)", functions={"f": abs}).explain(table)
    assert (explanation.tier, explanation.remarks[0].missed) == ("native", "vector")
    assert treejit.compile("a").explain({"a": "text"}).result_kinds == "string"
