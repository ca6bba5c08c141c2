import json
import os
import re

from harness import ROOT, CommandTest


class Help(CommandTest):
    def test_every_command_shows_an_example(self):
        commands = re.findall(r"^  (\w+)  ", self.treejit("--help").partition("Subcommands:")[2], re.MULTILINE)
        self.assertLessEqual({"eval", "run", "explain", "compile", "parse", "pipe"}, set(commands))
        for command in commands:
            self.assertIn(f"treejit {command}", self.treejit(command, "--help").partition("Examples:")[2])

    def test_every_option_is_in_the_manual(self):
        manual = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
        for command in ["eval", "run", "explain", "compile", "parse", "pipe"]:
            for option in re.findall(r"--[a-z-]+", self.treejit(command, "--help")):
                self.assertTrue(option in manual, option)


class Programs(CommandTest):
    def test_files_in_any_encoding(self):
        for encoding in ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]:
            for name, text in [("rule.js", '// Grüße\r\n"Zürich €"\r\n'), ("rule.json", '[null, "Zürich €"]')]:
                with self.subTest(encoding=encoding, name=name):
                    self.assertEqual(self.treejit("eval", self.file(name, text.encode(encoding))), '"Zürich €"\n')

    def test_a_misspelt_operation_gets_the_nearest_name(self):
        self.treejit("eval", "-e", '{"op": "coalesc", "av": [1, 2]}', status=1)
        self.assert_said("did you mean 'coalesce'?")

    def test_eval_warns_of_a_misspelt_input(self):
        self.assertEqual(self.treejit("eval", "-e", "prcie ?? 0", "--set", "price=1"), "0\n")
        self.assert_said("<program>:1:1: warning", "did you mean 'price'?")
        self.treejit("eval", "-e", "discount ?? 0", "--set", "price=1")
        self.assertEqual(self.stderr, "")

    def test_the_example_rule_in_every_dialect(self):
        orders = ROOT / "examples/orders"
        expected = [19.99 * 3 * 0.9, 1249.5, 4.25 * 40 * 0.95, -35.5, 144, 2300.75 * 2 * 0.85]
        for name in ["total.js", "total.sq", "total.kpc", "total.fig", "total.json"]:
            for tier in ["interpreter", "vector"]:
                with self.subTest(name=name, tier=tier):
                    output = self.treejit(
                        "run", orders / name, orders / "orders.csv", "--format", "jsonl", "--tier", tier
                    )
                    self.assertEqual([json.loads(line)["result"] for line in output.splitlines()], expected)

    def test_listings(self):
        arguments = ["explain", "-e", "a * b", "--schema", '{"a": "float64", "b": "float64"}', "--emit"]
        self.assertIn("mul", self.treejit(*arguments, "ir"))
        self.assertIn("fmul", self.treejit(*arguments, "llvm"))
        self.assertRegex(self.treejit(*arguments, "asm"), "mulpd|fmul")

    def test_no_result_depends_on_the_locale(self):
        german = os.environ | {"LC_ALL": "de_DE.UTF-8"}
        self.assertEqual(
            self.treejit("run", "-e", "a * 1000", "-", stdin="a\n1.5005\n", env=german), "a,result\n1.5005,1500.5\n"
        )


class Limits(CommandTest):
    def test_indexing_long_strings_takes_few_steps(self):
        """A pass over a string for each index would take many times these steps."""
        for text in ["ab" * 15_000, "aé€😀" * 6_000]:
            context = self.file("context.json", json.dumps({"s": text, "t": text[::-1] + "!"}))
            points = len(text)
            units = len(text.encode("utf-16-le")) // 2
            for dialect, program, expected in [
                ("subscript", 's.split("").filter((c, i) => s[i] == c && t.at(~i) != "").length', units),
                ("kenpali", f"1 | to({points}) | count((i) => eq(s @ i, t @ negative(up(i))))", points),
            ]:
                with self.subTest(program, text=text[:4]):
                    flags = ["--dialect", dialect, "--context", context, "--max-steps", "4M"]
                    self.assertEqual(int(self.treejit("eval", "-e", program, *flags)), expected)

    def test_each_flag_reaches_its_limit(self):
        doubling = 'f = (s, n) => n ? f(s + s, n - 1) : s.toUpperCase().length; f("ab", x)'
        fib = "f = n => n < 2 ? n : f(n - 1) + f(n - 2); f(x)"
        for flag, value, program in [
            ("--max-program-bytes", "8", "x + 1 + 2 + 3"),
            ("--max-nesting", "3", "-(-(-(-(-x))))"),
            ("--max-steps", "100", fib),
            ("--max-call-depth", "5", fib),
            ("--max-memory", "256K", doubling),
        ]:
            with self.subTest(flag):
                self.treejit("eval", "-e", program, "--set", "x=20")
                self.treejit("eval", "-e", program, "--set", "x=20", flag, value, status=1)
                self.assert_said("LimitError", flag)

    def test_timeout(self):
        endless = ["-e", "f = n => n < 2 ? n : f(n - 1) + f(n - 2); f(x)", "--timeout", "0.1", "--max-steps", "1000G"]
        self.treejit("eval", *endless, "--set", "x=90", status=1)
        self.assert_said("LimitError", "deadline")
        self.treejit("run", *endless, "-", "--on-error", "null", stdin="x\n90\n", status=1)
        self.assert_said("LimitError", "deadline")
