"""treejit profile: where the samples land, what is counted, and the page."""

import json
import re
from html.parser import HTMLParser

from harness import CommandTest

ROWS = 1000


def table(rows=ROWS):
    """x counts from 0, every tenth y is null, and s is long."""
    return "x,y,s\n" + "".join(f"{x},{x % 7 + 0.5 if x % 10 else ''},{'ab' * 100}{x}\n" for x in range(rows))


class Report:
    def __init__(self, text):
        head, *parts = text.split("\n\n")
        self.figures = dict(line.split(": ") for line in head.splitlines())
        self.tables = {}
        for part in parts:
            title, headings, *lines = part.splitlines()
            names = headings.split()
            self.tables[title] = [dict(zip(names, line.split(None, len(names) - 1), strict=False)) for line in lines]

    def counts(self, title, *names):
        return {row["subexpression"]: tuple(int(row[name]) for name in names) for row in self.tables[title]}

    def activity(self, name):
        return next(share(row["share"]) for row in self.tables["Time by activity (sampled)"] if row["activity"] == name)


def share(text):
    return float(text.removesuffix("%"))


class ProfileTest(CommandTest):
    def profile(self, program, *flags, rows=ROWS, samples=20):
        data = self.file("t.csv", table(rows))
        return Report(self.treejit("profile", "-e", program, data, "--samples", samples, "--top", 1000, *flags))


class Sampling(ProfileTest):
    def assert_hot(self, program, costly, *flags, tier, rows=ROWS):
        report = self.profile(program, *flags, rows=rows, samples=500)
        self.assertEqual(report.figures["tier"], tier)
        self.assertGreaterEqual(int(report.figures["samples"]), 500)
        start = program.index(costly) + 1
        shares = report.tables["Time by subexpression (sampled)"]
        within = [
            row
            for row in shares
            if start <= int(row["at"].split(":")[1]) < start + len(costly)
            and row["subexpression"].removesuffix("...") in costly
        ]
        self.assertGreater(sum(share(row["own"]) for row in within), 50, shares)
        return report

    def test_costly_arithmetic_in_each_tier_and_on_either_side(self):
        costly = "Math.asinh(" * 40 + "x" + ")" * 40
        for tier in ("interpreter", "native", "vector"):
            for program in (f"x * 3 + {costly}", f"{costly} + x * 3"):
                with self.subTest(tier=tier, program=program):
                    report = self.assert_hot(program, costly, "--tier", tier, tier=tier)
                    self.assertGreater(report.activity("math functions"), 25)

    def test_costly_generated_code(self):
        costly = "Math.sqrt(1 / " * 60 + "x" + ")" * 60
        for tier in ("native", "vector"):
            with self.subTest(tier=tier):
                report = self.assert_hot(f"x * 3 + {costly}", costly, "--tier", tier, tier=tier, rows=8192)
                self.assertGreater(report.activity("generated code"), 50)
                self.assertEqual(report.activity("interpreter"), 0)

    def test_library_time_goes_to_the_call(self):
        costly = "s.split('a')"
        for tier in ("interpreter", "native"):
            with self.subTest(tier=tier):
                program = f"s.slice(1).length + {costly}.length + x"
                report = self.assert_hot(program, costly, "--tier", tier, tier=tier, rows=100)
                self.assertGreater(report.activity("runtime library"), 50)

    def test_recursion(self):
        costly = "if(n | lt(2), then: $ n, else: $ add(f(sub(n, 1)), f(sub(n, 2))))"
        for tier, activity in (("interpreter", "interpreter"), ("native", "generated code")):
            with self.subTest(tier=tier):
                flags = ("--dialect", "kenpali", "--tier", tier)
                report = self.assert_hot(
                    f"f = (n) => {costly}; mul(f(x), 2)", f"(n) => {costly}", *flags, tier=tier, rows=18
                )
                self.assertGreater(report.activity(activity), 50)

    def test_phases_follow_the_tier(self):
        def phases(tier):
            return [row["phase"] for row in self.profile("x + 1", "--tier", tier).tables["Compile time (timed)"]]

        front = ["parse", "lower", "optimise", "bytecode"]
        self.assertEqual(phases("interpreter"), front)
        self.assertEqual(phases("vector"), [*front, "emit LLVM IR", "optimise LLVM IR", "select instructions", "link"])


class Counting(ProfileTest):
    def test_branches_and_nulls_are_the_same_in_each_tier(self):
        for tier in ("interpreter", "native", "vector"):
            with self.subTest(tier=tier):
                report = self.profile("x < 250 ? y : x >= 900 && x % 2 == 0", "--tier", tier)
                self.assertEqual(
                    report.counts("Branches (counted)", "taken", "of"),
                    {"y": (250, 1000), "x >= 900 && x % 2 == 0": (750, 1000), "x % 2 == 0": (100, 750)},
                )
                self.assertEqual(report.counts("Nulls (counted)", "nulls", "of")["y"], (25, 250))
                self.assertEqual(report.figures["null results"], "25 (counted)")
                self.assertEqual(report.figures["rows"], "1000 (counted)")

    def test_branches_of_each_dialect(self):
        for dialect, program, arm in (
            ("fig", "if(x < 300, x * 2, 0)", "x * 2"),
            ("scalariq", "x < 300 ? x * 2 : 0", "x * 2"),
            ("jse", '["$if", ["$lt", "$x", 300], ["$mul", "$x", 2], 0]', '["$mul", "$x", 2]'),
            ("kenpali", "if(x | lt(300), then: $ mul(x, 2), else: $ 0)", "$ mul(x, 2)"),
        ):
            with self.subTest(dialect=dialect):
                report = self.profile(program, "--dialect", dialect)
                self.assertEqual(report.counts("Branches (counted)", "taken", "of")[arm], (300, 1000))

    def test_a_branch_that_fails_was_taken(self):
        for tier in ("interpreter", "native", "vector"):
            with self.subTest(tier=tier):
                report = self.profile("if(x | lt(500), then: $ add(y, 1))", "--dialect", "kenpali", "--tier", tier)
                self.assertEqual(report.counts("Errors (counted)", "rows"), {"add(y, 1)": (50,)})
                self.assertEqual(report.counts("Branches (counted)", "taken", "of"), {"$ add(y, 1)": (500, 1000)})
                self.assertEqual(report.figures["failed rows"], "50 (counted)")
                self.assertEqual(report.figures["null results"], "500 (counted)")


class Tables(ProfileTest):
    def test_rows_limit_is_told(self):
        self.assertEqual(self.profile("x", "--rows", 70).figures["rows"], "70 (counted)")
        self.assert_said("the first 70 rows")

    def test_json_lines_whose_kinds_change_late(self):
        lines = "".join(
            json.dumps({"a": "text" if row == 29999 else row, "pad": "p" * 60}) + "\n" for row in range(30000)
        )
        output = self.treejit("profile", "-e", "a === 'text' ? 1 : 0", self.file("t.jsonl", lines), "--samples", 1)
        self.assertEqual(Report(output).counts("Branches (counted)", "taken", "of")["1"], (1, 30000))

    def test_bad_cells_are_left_out_and_told(self):
        data = self.file("t.csv", "a\n1\nmany\n3\n")
        output = self.treejit("profile", "-e", "a", data, "--schema", '{"a": "float64"}', "--samples", 1)
        self.assertEqual(Report(output).figures["rows"], "2 (counted)")
        self.assert_said("t.csv:3", "left out 1 row")

    def test_failures_leave_no_page(self):
        self.treejit("profile", "-e", "a", self.file("t.csv", "a\n"), "--html", "p.html", status=1)
        self.assert_said("t.csv", "no rows to profile")
        data = self.file("t.csv", table())
        self.treejit("profile", "-e", "x", data, "--samples", "1G", "--timeout", 1, "--html", "p.html", status=1)
        self.assert_said("LimitError")
        self.assertFalse((self.folder / "p.html").exists())
        self.treejit("profile", "-e", "x", status=2)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags = []
        self.panes = []
        self.in_pane = False
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag == "pre":
            self.in_pane = True
            self.panes.append([])

    def handle_endtag(self, tag):
        self.in_pane &= tag != "pre"

    def handle_data(self, data):
        if self.in_pane:
            self.panes[-1].append((data, self.tags[-1][1]))

    def text(self, pane):
        return "".join(text for text, _ in self.panes[pane]).removeprefix("\n")

    def subexpression(self, pane, pattern):
        return next(attributes.get("data-n") for text, attributes in self.panes[pane] if re.search(pattern, text))


class Html(ProfileTest):
    def page(self, program, *flags, name="p.js"):
        arguments = (self.file(name, program), self.file("t.csv", table(100)), "--samples", 20)
        self.treejit("profile", *arguments, "--html", "p.html", *flags)
        return Page((self.folder / "p.html").read_text())

    def test_program_text_stays_text(self):
        program = "x < 5 ? '</script><img src=x>&amp;é' : \"</pre><!--\" // <b>\n"
        page = self.page(program, name="<img>.js")
        self.assertEqual(page.text(0), program)
        self.assertIn("</script><img src=x>&amp;", page.text(1))
        names = [tag for tag, _ in page.tags]
        self.assertEqual((names.count("script"), names.count("img"), names.count("b")), (1, 0, 0))
        self.assertFalse([tag for tag, attributes in page.tags if {"src", "href"} & attributes.keys()])

    def test_listings_point_at_their_subexpression(self):
        for tier in ("native", "vector"):
            with self.subTest(tier=tier):
                page = self.page("(x > 3 ? 7 / x : x) * Math.sin(x)", "--tier", tier)
                division = page.subexpression(0, "/")
                self.assertIsNotNone(division)
                self.assertEqual(page.subexpression(1, "= div"), division)
                self.assertEqual(page.subexpression(2, "div[sp]d"), division)

    def test_deep_program(self):
        program = "x" + " + x" * 10000
        self.assertEqual(self.page(program, "--tier", "interpreter").text(0), program)
