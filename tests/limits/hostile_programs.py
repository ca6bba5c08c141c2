"""Huge and endless programs in every dialect and tier, in a process with a 512 KiB stack and capped memory and time."""

import ctypes
import json
import resource
import subprocess
import sys
import unittest

COMMAND = sys.argv.pop(1)
TIERS = ["interpreter", "native", "vector"]
N = 10_000
ROWS = {"schema": {"a": "float64"}, "rows": [{"a": 2}, {"a": N - 1}, {"a": -1}]}


def cap_resources():
    for limit, value in [(resource.RLIMIT_STACK, 512 << 10), (resource.RLIMIT_AS, 4 << 30), (resource.RLIMIT_CPU, 120)]:
        resource.setrlimit(limit, (value, value))


def pipe(lines, *flags, prepare=cap_resources):
    text = "".join(line + "\n" for line in lines)
    done = subprocess.run([COMMAND, "pipe", *flags], input=text, capture_output=True, text=True, preexec_fn=prepare)
    assert done.returncode == 0, f"exit {done.returncode}: {done.stderr[-500:]}"
    return [json.loads(line) for line in done.stdout.splitlines()]


def request(dialect, program, **fields):
    body = '"program":' + program if dialect == "jse" else '"source":' + json.dumps(program)
    return json.dumps({"dialect": dialect, **fields})[:-1] + "," + body + "}"


def nest(opening, middle, closing):
    return "".join(opening.replace("#", str(i)) for i in range(N)) + middle + closing * N


ADDITIONS = {
    "subscript": "a" + " + a" * N,
    "scalariq": "a()" + " + a()" * N,
    "fig": "a" + " + a" * N,
    "jse": nest('["$add","$a",', '"$a"', "]"),
    "kenpali": "a" + " | add(a)" * N,
}
ELSE_IFS = {
    "subscript": nest("a === # ? # * 2 : ", "7", ""),
    "scalariq": nest("a() = # ? # * 2 : ", "7", ""),
    "fig": nest("if(a == #, # * 2, ", "7", ")"),
    "jse": nest('["$if",["$eq","$a",#],["$mul",#,2],', "7", "]"),
    "kenpali": nest("if(eq(a, #), then: $ mul(#, 2), else: $ ", "7", ")"),
}
COUNT_DOWN = {
    "subscript": "go = n => n < 1 ? 0 : 1 + go(n - 1); go(a)",
    "fig": "{go(a), go = {if(it < 1, 0, 1 + go(it - 1))}}()",
    "jse": '["$do",["$defn","go",["n"],["$if",["$lt","$n",1],0,["$add",1,["$go",["$sub","$n",1]]]]],["$go","$a"]]',
    "kenpali": "go = (n) => if(lt(n, 1), then: $ 0, else: $ add(1, go(sub(n, 1)))); go(a)",
}
PAST_A_LIMIT = [
    ("call_depth", "subscript", "go = n => 1 + go(n); go(a)"),
    ("call_depth", "subscript", "go = n => [n].map(go); go(a)"),
    ("call_depth", "subscript", "(f => f(f))(f => f(f))"),
    ("call_depth", "fig", "{go(a), go = {1 + go(it)}}()"),
    ("call_depth", "jse", '["$do",["$defn","go",["n"],["$add",1,["$go","$n"]]],["$go","$a"]]'),
    ("call_depth", "kenpali", "go = (n) => try($ go(n), onError: $ 0); go(a)"),
    ("steps", "subscript", "go = n => n < 1 ? 1 : go(n - 1) + go(n - 1); go(a * 100)"),
    ("steps", "kenpali", "try($ repeat(a) | sum, onError: $ 0)"),
    ("steps", "kenpali", "repeat(a) | where($ false) | first"),
    ("steps", "subscript", "s = 'x'.repeat(1e6); go = n => n < 1 ? 0 : s.indexOf('y' + n) + go(n - 1); go(5000)"),
    ("memory", "subscript", "go = (s, n) => n < 1 ? s : go(s + s, n - 1); go('x', 40)"),
    ("memory", "subscript", "'x'.repeat(a * 1e8)"),
    ("memory", "scalariq", "WITH (s = to_string(a())) " + "WITH (s = strcat(s, s)) " * 40 + "s"),
    ("memory", "subscript", "['\\x01'.repeat(a * 5e6)]"),
    ("memory", "kenpali", "repeat(a) | toArray"),
    ("memory", "kenpali", 'build("x", (s) => join([s, s])) @ 41'),
    ("nesting", "subscript", "(" * 1_000_000),
    ("nesting", "scalariq", "(" * 1_000_000),
    ("nesting", "fig", "{" * 1_000_000),
    ("nesting", "jse", "[" * 1_000_000 + "]" * 1_000_000),
    ("nesting", "kenpali", "[" * 1_000_000),
]
DEEP_ARRAY = "deep = () => 'x'.repeat(300000).split('').reduce(inner => [inner], []); "
DEEP_STREAM = "deep = $ build([], (inner) => [inner]) @ 300000; "
AWKWARD_VALUES = [
    ("subscript", DEEP_ARRAY + "deep().length", {"value": 1}),
    ("subscript", DEEP_ARRAY + "deep()", {"error": "LimitError"}),
    ("subscript", "xs = [1]; xs.push(xs); `${xs}`", {"value": "1,"}),
    ("subscript", "o = {}; o.self = o; o", {"error": "TypeError"}),
    ("kenpali", DEEP_STREAM + "deep() | length", {"value": 1}),
    ("kenpali", DEEP_STREAM + "eq(deep(), deep())", {"value": True}),
    ("kenpali", DEEP_STREAM + "deep() | display | length", {"value": 600000}),
    ("kenpali", "v = newVar(1); v.set([v]); v | display", {"value": "Var {value: [Var {...}]}"}),
]


class HostilePrograms(unittest.TestCase):
    def expect_rows(self, programs, expected):
        for tier in TIERS:
            replies = pipe([request(*program, **ROWS) for program in programs.items()], "--tier", tier)
            for dialect, reply in zip(programs, replies, strict=True):
                with self.subTest(tier=tier, dialect=dialect):
                    self.assertEqual(reply.get("results", reply), [{"value": value} for value in expected])

    def expect_limit(self, reply, limit):
        error = reply.get("results", [reply])[0].get("error", {})
        self.assertEqual(error.get("type"), "LimitError", str(reply)[:200])
        self.assertIn(limit, error["message"])

    def test_ten_thousand_additions(self):
        self.expect_rows(ADDITIONS, [2 * (N + 1), (N - 1) * (N + 1), -(N + 1)])

    def test_ten_thousand_else_ifs(self):
        self.expect_rows(ELSE_IFS, [4, 2 * (N - 1), 7])

    def test_recursion_ten_thousand_deep(self):
        self.expect_rows(COUNT_DOWN, [2, N - 1, 0])

    def test_inlining_that_would_double_sixty_times(self):
        doubling = "".join(f"f{i + 1} = x => x > 1e9 ? f{i}(f{i}(x)) : f{i}(x); " for i in range(60))
        self.expect_rows({"subscript": "f0 = x => x + 1; " + doubling + "f60(a)"}, [3, N, 0])

    def test_each_limit_names_itself_and_leaves_the_engine_working(self):
        flags = ["--max-steps", "10000000", "--max-memory", "32000000", "--max-call-depth", "20000"]
        for tier in TIERS:
            inputs = {"schema": {"a": "float64"}, "rows": [{"a": 2}]} if tier == "vector" else {"context": {"a": 2}}
            lines = [request(dialect, program, **inputs) for _, dialect, program in PAST_A_LIMIT]
            *replies, after = pipe([*lines, request("subscript", "6 * 7")], "--tier", tier, *flags)
            self.assertEqual(after["value"], 42)
            for (limit, _, program), reply in zip(PAST_A_LIMIT, replies, strict=True):
                with self.subTest(tier=tier, program=program[:80]):
                    self.expect_limit(reply, limit)

    def test_a_deadline_ends_an_endless_stream(self):
        for tier in TIERS[:2]:
            (reply,) = pipe([request("kenpali", "repeat(1) | sum")], "--tier", tier, "--timeout", "0.1")
            self.assertEqual(reply["error"]["type"], "LimitError")
            self.assertIn("deadline", reply["error"]["message"])

    def test_long_code_that_repeats_takes_steps(self):
        terms = " + ".join(f"x % {i + 3}e-300" for i in range(300))
        programs = [
            f"Array(1000).fill(a).map(x => {terms}).length",
            f"go = (n, x) => n < 1 ? 0 : go(n - 1, x) + {terms}; go(1000, a)",
        ]
        lines = [request("subscript", program, context={"a": 1e308}) for program in programs]
        for tier in TIERS[:2]:
            self.assertTrue(all("value" in reply for reply in pipe(lines, "--tier", tier)))
            for reply in pipe(lines, "--tier", tier, "--max-steps", "20000"):
                self.expect_limit(reply, "steps")

    def test_long_string_tests_take_steps_in_a_batch(self):
        text, pattern = "a" * 200_000, "%" + "a_" * 50_000 + "b%"
        choice = ["?", [">", "a", [None, 0]], [None, text], [None, "b"]]
        schema = {"a": "float64", "s": "string", "p": "string"}
        rows = [{"a": 1, "s": text[:9000], "p": pattern[-4000:]}] * 64
        trees = [["LIKE", choice, [None, pattern]], ["LIKE", "s", "p"]]
        lines = [
            json.dumps({"dialect": "subscript", "program": tree, "schema": schema, "rows": rows}) for tree in trees
        ]
        for tier in TIERS:
            for reply in pipe(lines, "--tier", tier, "--max-steps", "1000"):
                self.expect_limit(reply, "steps")

    def test_a_kernel_with_a_frame_larger_than_the_stack(self):
        rows = {"schema": {"a": "float64"}, "rows": [{"a": 0}] * 64}
        program = "x = a; " + "x = Math.sinh(x); " * 3900 + "x"
        (reply,) = pipe([request("subscript", program, **rows)], "--tier", "vector")
        self.assertEqual((reply["tier"], reply["results"][63]), ("vector", {"value": 0}))

    def test_programs_that_would_compile_to_the_square_of_their_size(self):
        def each(piece, joint=""):
            return joint.join(piece.replace("#", str(i)) for i in range(N))

        programs = {
            each("v# = 0; ") + each("a === # ? v# = 1 : ") + "0; " + each("v#", " + "): 1,
            "t = [" + each("#", ", ") + "]; " + each("t.includes(a + #)", " + "): N - 2,
            f"s = '{'x' * 500_000}'; "
            + each("f# = n => n < 1 ? s : f#(n - 1); ")
            + f"[{each('f#(a)', ', ')}].length": N,
        }
        replies = pipe([request("subscript", text, context={"a": 2}) for text in programs], "--tier", "interpreter")
        self.assertEqual([reply.get("value", reply) for reply in replies], list(programs.values()))

    def test_indexing_many_long_strings_in_turn_does_not_read_them_whole(self):
        program = (
            'base = repeat("é") | keepFirst(200000) | join; '
            "texts = 1 | to(9) | transform((i) => join([base, display(i)])) | toArray; "
            "1 | to(1000) | transform((i) => texts | transform((s) => s @ i) | join) | join | length"
        )
        (reply,) = pipe([request("kenpali", program)], "--tier", "interpreter", "--max-steps", "10000000")
        self.assertEqual(reply.get("value", reply), 9000)

    def test_dead_cycles_do_not_fill_a_small_memory(self):
        program = 'Array(3000).fill(0).map((_, i) => (c = ["x".repeat(1000) + i], c.push(c), 0)).length'
        for tier in TIERS[:2]:
            (reply,) = pipe([request("subscript", program)], "--tier", tier, "--max-memory", "200000")
            self.assertEqual(reply.get("value", reply), 3000)

    def test_deep_and_cyclic_values(self):
        for tier in TIERS[:2]:
            replies = pipe([request(dialect, program) for dialect, program, _ in AWKWARD_VALUES], "--tier", tier)
            for (_, program, expected), reply in zip(AWKWARD_VALUES, replies, strict=True):
                with self.subTest(tier=tier, program=program):
                    got = {"error": reply["error"]["type"]} if "error" in reply else {"value": reply["value"]}
                    self.assertEqual(got, expected)

    def test_a_message_that_quotes_a_huge_string_is_cut(self):
        (reply,) = pipe([request("subscript", 'null["x".repeat(1e6)]')], "--tier", "interpreter")
        self.assertEqual(reply["error"]["type"], "TypeError")
        self.assertLessEqual(len(reply["error"]["message"]), 10_000)

    def test_long_keys_and_large_patterns_count_as_steps(self):
        merges = 'o = {("k" | repeat | keepFirst(1e4) | join): 1}; 1 | to(1e4) | count($ merge([o, o]) | isEmpty)'
        searches = 'Array(2000).fill("ab".repeat(400)).map(s => /((a|b)?){900}$/.exec(s).index)'
        requests = [request("kenpali", merges), request("subscript", searches)]
        for reply in pipe(requests, "--tier", "interpreter", "--max-steps", "2000000"):
            self.assertIn("steps", reply["error"]["message"])

    def test_without_executable_memory_it_interprets(self):
        set_mdwe, get_mdwe, refuse_exec_gain = 65, 66, 1
        prctl = ctypes.CDLL(None).prctl
        if prctl(get_mdwe, 0, 0, 0, 0) < 0:
            self.skipTest("this kernel cannot refuse executable memory")
        refuse = lambda: prctl(set_mdwe, refuse_exec_gain, 0, 0, 0)  # noqa: E731
        (reply,) = pipe([request("subscript", "a * 2", **ROWS)], "--tier", "vector", prepare=refuse)
        self.assertEqual((reply["tier"], reply["results"][0]), ("interpreter", {"value": 4}))
        explain = [COMMAND, "explain", "-e", "1 + 2", "--tier", "native"]
        self.assertIn("executable memory", subprocess.check_output(explain, text=True, preexec_fn=refuse))


if __name__ == "__main__":
    unittest.main()
