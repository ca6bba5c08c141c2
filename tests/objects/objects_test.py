"""Object files, perf and gdb, through the real tools. TREEJIT_BUILD names the build folder."""

import ctypes
import json
import math
import os
import platform
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ["TREEJIT_BUILD"]).resolve()
TREEJIT = BUILD / "bin" / "treejit"
SCHEMA = json.loads((HERE / "schema.json").read_text())
PROGRAMS = json.loads((HERE / "programs.json").read_text())
WITHOUT_RUNTIME = [p for p in PROGRAMS if p["name"] in ("arithmetic", "test", "choice", "nulls", "division")]
STRICT_C = ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-Wno-unused-function"]
FIB = HERE / "project" / "endless.js"
SPECIAL_NUMBERS = {"NaN": math.nan, "Infinity": math.inf, "-Infinity": -math.inf}

ROWS = [
    {
        "a": (row - 20) * 0.5 if row % 9 else row * 0.37,
        "b": None if row % 5 == 3 else row * 1.1,
        "n": 2**53 + 1 if row == 66 else row * 70_000_001,
        "flag": row % 3 == 0,
        "s": [None, "north", "", "süd"][row % 4],
        "data": None if row % 7 == 6 else {"items": [row, 3, -8]},
    }
    for row in range(70)
]


def run(*command, check=True, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=300, **options)
    if check and done.returncode != 0:
        raise AssertionError(f"{command} gave status {done.returncode}:\n{done.stdout[-2000:]}\n{done.stderr[-4000:]}")
    return done


def runtime_flags():
    return run("pkg-config", "--libs", "treejit-rt", env={**os.environ, "PKG_CONFIG_PATH": str(BUILD)}).stdout.split()


def c_array(kind, name, items):
    return f"static const {kind} {name}[] = {{{', '.join(map(str, items))}}};\n"


def c_bitmap(name, flags):
    bits = sum(flag << row for row, flag in enumerate(flags))
    return c_array("uint8_t", name, bits.to_bytes(len(flags) // 8 + 1, "little"))


def c_strings(name, texts):
    cells = [(text or "").encode() for text in texts]
    offsets = [sum(map(len, cells[:row])) for row in range(len(cells) + 1)]
    characters = c_array("char", name, [f"'\\x{byte:02x}'" for byte in b"".join(cells)])
    return (
        characters
        + c_array("int32_t", f"{name}_at", offsets)
        + c_bitmap(f"{name}_valid", [t is not None for t in texts])
    )


def cases_header(programs):
    column = {name: [row[name] for row in ROWS] for name in SCHEMA}
    text = "".join(f'#include "{program["name"]}.h"\n' for program in programs)
    text += f"#define ROWS {len(ROWS)}\n#define PROGRAMS(X) {' '.join('X(' + p['name'] + ')' for p in programs)}\n"
    text += c_array("double", "a", map(float.hex, column["a"])) + c_array("int64_t", "n", column["n"])
    text += c_array("double", "b", [(cell or 0.0).hex() for cell in column["b"]])
    text += c_bitmap("b_valid", [cell is not None for cell in column["b"]]) + c_bitmap("flag", column["flag"])
    return (
        text + c_strings("s", column["s"]) + c_strings("data", [cell and json.dumps(cell) for cell in column["data"]])
    )


def exact(value):
    """A value in a form whose equality sees every bit of a number."""
    if isinstance(value, dict):
        if value.get("$special") in SPECIAL_NUMBERS:
            return exact(SPECIAL_NUMBERS[value["$special"]])
        return {key: exact(item) for key, item in value.items()}
    if isinstance(value, list):
        return [exact(item) for item in value]
    return ("number", value.hex()) if isinstance(value, float) else value


def load_json(text):
    return json.loads(text, parse_int=float)


def error_fields(error):
    return exact(
        {
            key: error[key]
            for key in ("type", "message", "details", "calls", "pointer", "line", "column")
            if key in error
        }
    )


def read_outcome(line):
    """A line of host.c as a reply of `treejit pipe`, and the row of its error."""
    printed = load_json(line)
    if "error" in printed:
        fields = {k: bytes.fromhex(v).decode() if isinstance(v, str) else v for k, v in printed["error"].items()}
        fields |= {key: load_json(fields[key]) for key in ("details", "calls") if fields[key]}
        absent = [key for key in ("details", "calls", "line", "column") if fields[key] in ("", 0)]
        return {"error": error_fields({k: v for k, v in fields.items() if k not in absent})}, fields["row"]
    if not printed:
        return None, None
    number, text, kind = float.fromhex(printed["number"]), bytes.fromhex(printed["text"]).decode(), int(printed["kind"])
    value = load_json(text) if kind == 5 else [{"$special": "undefined"}, None, number != 0, number, text][kind]
    return {"value": exact(value)}, None


def source_of(program):
    return program["source"] if "source" in program else json.dumps(program["program"])


def interpret(program, *flags):
    request = {"dialect": program["dialect"], "source": source_of(program), "schema": SCHEMA, "rows": ROWS}
    reply = load_json(run(TREEJIT, "pipe", "--tier", "interpreter", *flags, input=json.dumps(request) + "\n").stdout)
    assert "results" in reply, reply
    return [{"error": error_fields(r["error"])} if "error" in r else exact(r) for r in reply["results"]]


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def need(self, tool):
        if shutil.which(tool) is None:
            self.skipTest(f"{tool} is not installed")

    def compile(self, program, *flags, schema=HERE / "schema.json"):
        output = self.folder / f"{program['name']}.o"
        text = ["--dialect", program["dialect"], "-e", source_of(program)]
        run(TREEJIT, "compile", *text, "--schema", schema, "--name", program["name"], "--output", output, *flags)
        return output

    def link_host(self, programs, link_flags, *flags):
        objects = [self.compile(program, *flags) for program in programs]
        (self.folder / "cases.h").write_text(cases_header(programs))
        run("cc", *STRICT_C, "-I", self.folder, HERE / "host.c", *objects, *link_flags, "-o", self.folder / "host")
        return self.folder / "host"

    def check_outcomes(self, printed, programs, *flags, batches=True):
        outcomes = map(read_outcome, printed.splitlines())
        for program in programs:
            expected = interpret(program, *flags)
            for row, wanted in enumerate(expected):
                self.assertEqual(next(outcomes)[0], wanted, f"{program['name']}, row {row}")
            if not batches:
                continue
            for row, wanted in enumerate(expected):
                cell = {"value": None} if "error" in wanted else wanted
                self.assertEqual(next(outcomes)[0], cell, f"{program['name']}, row {row} of the batch")
            failures = [(wanted, row) for row, wanted in enumerate(expected) if "error" in wanted]
            self.assertEqual(next(outcomes), failures[0] if failures else (None, None), program["name"])
        self.assertEqual(list(outcomes), [])


class Objects(InFolder):
    def test_every_dialect_gives_the_interpreters_bits_and_errors(self):
        host = self.link_host(PROGRAMS, runtime_flags())
        self.check_outcomes(run(host).stdout, PROGRAMS)
        self.assertNotIn("llvm::", run("nm", "-C", host).stdout)
        self.assertNotIn("LLVM", run("ldd", host).stdout)

    def test_each_limit_holds(self):
        cases = {
            "steps": "go = k => k < 1 ? a : go(k - 1) + go(k - 1); go(60)",
            "memory": "'x'.repeat(1e7 + a)",
            "call_depth": "go = k => 1 + go(k); go(a)",
            "nesting": "Array(500).fill(0).reduce(inner => [inner], [a])",
        }
        programs = [{"name": f"past_{name}", "dialect": "subscript", "source": text} for name, text in cases.items()]
        flags = ["--max-steps=20000", "--max-memory=1000000", "--max-call-depth=500", "--max-nesting=100"]
        outcomes = [
            read_outcome(line)[0] for line in run(self.link_host(programs, runtime_flags(), *flags)).stdout.splitlines()
        ]
        for index, limit in enumerate(cases):
            # The rows one at a time, the batch's nulls, and then the batch's failure.
            first = index * (2 * len(ROWS) + 1)
            for outcome in (outcomes[first], outcomes[first + 2 * len(ROWS)]):
                self.assertEqual(outcome["error"]["type"], "LimitError")
                self.assertIn(limit, outcome["error"]["message"])

    def test_arithmetic_needs_no_library(self):
        host = self.link_host(WITHOUT_RUNTIME, ["-DWITHOUT_RUNTIME"])
        self.check_outcomes(run(host).stdout, WITHOUT_RUNTIME, batches=False)

    def test_the_header_gives_a_link_line_that_works(self):
        code = self.compile(PROGRAMS[4])
        flags = re.search(r"(-ltreejit_rt .*) \*/", code.with_suffix(".h").read_text())[1].split()
        (self.folder / "main.c").write_text("int main(void) { return 0; }\n")
        run("cc", self.folder / "main.c", code, "-L", BUILD / "lib", *flags, "-o", self.folder / "main")

    def test_equal_input_gives_equal_bytes(self):
        for program in PROGRAMS[3:6]:
            self.assertEqual(self.compile(program).read_bytes(), self.compile(program).read_bytes())

    def test_the_c_api_gives_what_the_command_does(self):
        library = ctypes.CDLL(str(BUILD / "lib" / "libtreejit.so"))
        program, path = PROGRAMS[0], self.folder / "rule.js"
        path.write_text(program["source"])
        run(TREEJIT, "compile", path, "--schema", HERE / "schema.json", "--name", "rule", "-o", self.folder / "rule.o")

        def options(*texts):
            return (ctypes.c_char_p * (len(texts) + 1))(8 * (len(texts) + 1), *texts)

        source, schema, code, size, header = (ctypes.c_void_p() for _ in range(5))
        text, out = path.read_bytes(), ctypes.byref
        self.assertFalse(
            library.treejit_source_new(text, ctypes.c_size_t(len(text)), options(None, b"rule.js"), out(source))
        )
        self.assertFalse(library.treejit_schema_from_json(json.dumps(SCHEMA).encode(), out(schema)))
        self.assertFalse(
            library.treejit_compile_object(source, schema, options(b"rule"), None, out(code), out(size), out(header))
        )
        self.assertEqual(ctypes.string_at(code, size.value), (self.folder / "rule.o").read_bytes())
        self.assertEqual(ctypes.string_at(header), (self.folder / "rule.h").read_bytes())

    def test_a_c_project_builds_against_the_installed_package(self):
        run("cmake", "--install", BUILD, "--prefix", self.folder / "prefix")
        run(
            "cmake",
            "-S",
            HERE / "project",
            "-B",
            self.folder / "build",
            f"-DCMAKE_PREFIX_PATH={self.folder / 'prefix'}",
        )
        run("cmake", "--build", self.folder / "build")
        run(self.folder / "build" / "object_functions")

    def test_a_runtime_that_lacks_the_objects_version_does_not_link(self):
        newer = self.compile(PROGRAMS[4])
        run("objcopy", "--redefine-sym", "treejit_rt_row_v1=treejit_rt_row_v999", newer)
        (self.folder / "main.c").write_text("int main(void) { return 0; }\n")
        linked = run("cc", self.folder / "main.c", newer, *runtime_flags(), "-o", self.folder / "main", check=False)
        self.assertIn("undefined reference to `treejit_rt_row_v999'", linked.stderr)

    def test_odd_column_names_leave_a_header_for_c99_cxx_and_a_shared_library(self):
        schema = json.dumps({"a": "int8?", "*/ #error\n": "uint64", "/*": "float32", "int": "list<float64>"})
        library = self.compile({"name": "odd", "dialect": "subscript", "source": "int.length + a"}, schema=schema)
        for language in (["cc", "-xc", "-std=c99"], ["c++", "-xc++"]):
            run(
                *language,
                "-Wall",
                "-Wpedantic",
                "-Werror",
                "-fsyntax-only",
                "-",
                input='#include "odd.h"\n',
                cwd=self.folder,
            )
        run("cc", "-shared", "-Wl,--no-undefined,-z,text", library, *runtime_flags(), "-o", self.folder / "odd.so")

    def test_wrong_calls_say_why_and_write_nothing(self):
        call = [TREEJIT, "compile", "--schema", HERE / "schema.json", "-o", self.folder / "x.o"]
        for flags, status, words in [
            (["-e", "a", "--name", "2x"], 2, "must start with a letter"),
            (["-e", "a", "--name", "while"], 2, "is taken"),
            (["-e", "a", "--name", "x", "--target", "mips"], 2, "aarch64-linux-gnu"),
            (["-e", "a", "--name", "x", "--target", "aarch64-linux-gnu", "--cpu", "avx2"], 2, "is not neon"),
            (["-e", "a", "--name", "x", "--function", "tax"], 2, "does not read like"),
            (["-e", "a"], 2, "--name"),
            (["-e", "flog", "--name", "x"], 1, "flag"),
        ]:
            done = run(*call, *flags, check=False)
            self.assertEqual(done.returncode, status, done.stderr)
            self.assertIn(words, done.stderr)
            self.assertEqual(list(self.folder.iterdir()), [])


class Emulated(InFolder):
    def need_x86(self):
        self.need("qemu-x86_64")
        if platform.machine() != "x86_64":
            self.skipTest("the runtime here is not built for x86-64")

    def test_the_default_object_runs_without_avx(self):
        self.need_x86()
        host = self.link_host(PROGRAMS, runtime_flags())
        for cpu in ("qemu64", "SandyBridge"):
            self.check_outcomes(run("qemu-x86_64", "-cpu", cpu, host).stdout, PROGRAMS, "--cpu", "sse2")

    def test_a_pinned_object_reports_a_cpu_that_is_too_old(self):
        self.need_x86()
        host = self.link_host(PROGRAMS[3:4], runtime_flags(), "--cpu", "avx2")
        outcome, _ = read_outcome(run("qemu-x86_64", "-cpu", "qemu64", host).stdout.splitlines()[0])
        self.assertIn("this CPU lacks", outcome["error"]["message"])

    def test_arithmetic_cross_compiles_to_aarch64(self):
        self.need("qemu-aarch64")
        self.need("clang-19")
        rule = {"name": "rule", "dialect": "scalariq", "source": "price * (1 - discount) + price % 4"}
        schema = '{"price": "float64", "discount": "float64?"}'
        code = self.compile(rule, "--target", "aarch64-linux-gnu", schema=schema)
        bare = ["--target=aarch64-linux-gnu", "-ffreestanding", "-nostdlib", "-static", "-fuse-ld=lld"]
        run("clang-19", *bare, "-I", self.folder, HERE / "aarch64.c", code, "-o", self.folder / "rule")
        run("qemu-aarch64", self.folder / "rule")


FIB_COMMAND = [TREEJIT, "eval", FIB, "--set", "price=36", "--tier", "native"]


class Perf(InFolder):
    def perf(self, *words, **environment):
        # perf keeps a cache under HOME.
        return run("perf", *words, cwd=self.folder, env={**os.environ, "HOME": str(self.folder), **environment}).stdout

    def record(self, output):
        self.need("perf")
        sampling = ["record", "-e", "cpu-clock:u", "-k", "mono", "-N", "-o", "perf.data", "--"]
        trial = run("perf", *sampling, "true", cwd=self.folder, check=False)
        if trial.returncode != 0:
            self.skipTest(f"the kernel forbids perf record: {trial.stderr}")
        noting_pid = ["sh", "-c", 'echo $$ > pid; exec "$@"', "sh"]
        self.perf(*sampling, *noting_pid, *FIB_COMMAND, TREEJIT_PERF=output, JITDUMPDIR=str(self.folder))
        self.addCleanup(Path(f"/tmp/perf-{(self.folder / 'pid').read_text().strip()}.map").unlink, missing_ok=True)

    def test_a_map_names_the_program(self):
        self.record("map")
        self.assertRegex(self.perf("report", "--stdio", "-i", "perf.data"), r"\[\.\] treejit:\S*endless\.js")

    def test_a_jitdump_names_the_program_and_its_lines(self):
        self.record("jitdump")
        self.perf("inject", "--jit", "-i", "perf.data", "-o", "jit.data")
        report = self.perf("report", "--stdio", "-i", "jit.data", "--sort", "symbol")
        symbol = re.findall(r"treejit:endless\.js\S*", report)[0]
        self.assertIn("fib(n - 1) + fib(n - 2)", self.perf("annotate", "--stdio", "-i", "jit.data", "-s", symbol))


class Gdb(InFolder):
    def backtrace(self, *command):
        self.need("gdb")
        quiet = ["gdb", "-nx", "-batch", "-iex", "set debuginfod enabled off", "-iex", "set breakpoint pending on"]
        trial = run(*quiet, "-ex", "run", "--args", "true", check=False)
        if "exited normally" not in trial.stdout:
            self.skipTest(f"the kernel forbids gdb to trace: {trial.stderr}")
        steps = ["-ex", "break treejit_rt_fail_call_depth", "-ex", "run", "-ex", "backtrace"]
        return run(*quiet, *steps, "--args", *command).stdout

    def test_a_backtrace_goes_through_jit_code(self):
        trace = self.backtrace(*FIB_COMMAND, "--max-call-depth", "20")
        self.assertRegex(trace, r"(?s)#5 [^\n]*treejit:\S*endless\.js[^\n]* at \S*endless\.js:3.*Executable::run")

    def test_a_backtrace_goes_through_an_object(self):
        trace = self.backtrace(BUILD / "bin" / "object_functions")
        self.assertRegex(trace, r"(?s)#5 [^\n]*endless\.[^\n]* at endless\.js:3.* in endless \(.* in main ")


if __name__ == "__main__":
    unittest.main(verbosity=2)
