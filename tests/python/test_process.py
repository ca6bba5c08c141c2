"""Sharing a process: threads, signals, fork, another LLVM, and no other library."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import treejit

ENDLESS = """treejit.compile(
    "f = (n) => if(lt(n, 2), then: $ n, else: $ add(f(sub(n, 1)), f(sub(n, 2)))); f(n)",
    dialect="kenpali", limits={"steps": 2**62})"""


@pytest.mark.parametrize("call", ["eval({'n': 99})", "evaluate({'n': [99] * 4096}, threads=2, on_error='null')"])
def test_ctrl_c(call, run_python):
    # The thread that sends the signal can run only if the GIL is released.
    script = f"""
import os, signal, threading, treejit
signal.signal(signal.SIGINT, signal.default_int_handler)
program = {ENDLESS}
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    program.{call}
except KeyboardInterrupt:
    print(program.eval({{"n": 10}}))
"""
    assert run_python(script) == "55.0"


def test_a_handler_that_raises_nothing_lets_the_call_go_on(run_python):
    script = f"""
import os, signal, threading, treejit
signal.signal(signal.SIGINT, lambda *_: print("handled"))
program = {ENDLESS}
threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    program.eval({{"n": 99}}, timeout=2)
except treejit.Error as error:
    print("cancelled" in error.message)
"""
    assert run_python(script).split() == ["handled", "False"]


def test_threads_share_a_program():
    program = treejit.compile("a * 2 + 1", tier="vector")

    def is_right(index):
        a = np.arange(index, index + 5000, dtype=["i4", "i8", "f8"][index % 3])
        return np.array_equal(program.evaluate({"a": a}), a * 2 + 1)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(is_right, range(60)))


def test_fork_after_threads(run_python):
    script = """
        import multiprocessing, numpy, treejit
        table = {"a": numpy.arange(300_000.0)}
        old = treejit.compile("a + 1", tier="vector")
        old.evaluate(table, threads=2)
        def work(factor):
            new = treejit.compile(f"a * {factor}", tier="vector")
            return old.evaluate(table, threads=2)[-1], new.evaluate(table, threads=2)[1]
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(work, [2, 3]))
    """
    assert run_python(script) == "[(300000.0, 2.0), (300000.0, 3.0)]"


@pytest.mark.parametrize("order", [("numba", "treejit"), ("treejit", "numba")])
def test_numba_in_either_order(order, run_python):
    use = {
        "numba": "import numba; print(numba.njit(lambda x: x + 1)(1.0))",
        "treejit": "import treejit; r = treejit.compile('Math.exp(a) + 1', tier='vector').evaluate({'a': [0]}); "
        "print(r[0] if r.tier == 'vector' else r.tier)",
    }
    assert run_python("\n".join(use[name] for name in order * 2)).split() == ["2.0"] * 4


def test_no_other_library_is_needed(run_python):
    script = """
        import sys, treejit
        print(treejit.compile("a > 1").filter({"a": [1, 2], "s": ["x", "y"]}))
        print({"numpy", "pyarrow", "pandas", "polars", "duckdb"} & set(sys.modules))
    """
    assert run_python(script).splitlines() == ["{'a': [2], 's': ['y']}", "set()"]


def test_the_command():
    command = [sys.executable, "-m", "treejit"]
    assert subprocess.check_output([*command, "eval", "-e", "6 * 7"], text=True) == "42\n"
    assert subprocess.run([*command, "evaluate"], capture_output=True, check=False).returncode == 2
