from harness import CommandTest

# These lines reach beyond the first chunk.
LATE = 2_000
UNIFORM = ('{"a": 12345}' + " " * 300 + "\n") * LATE


class JsonLines(CommandTest):
    def values(self, program, table, *flags):
        return self.results(program, table, *flags, name="t.jsonl")

    def test_nested_values_missing_keys_and_varying_kinds(self):
        table = (
            '{"a": 1}\n\n{"b": 2, "a": "x\\u00e9\\n"}\r\n{"a": [1, {"k": null}]}\n{"b": 3}\n{"a": true}\n{"a": null}'
        )
        self.assertEqual(self.values("a", table), [1, "xé\n", [1, {"k": None}], None, True, None])
        self.assertEqual(self.values("a?.[1]?.k === null", table), [False, False, True, False, False, False])

    def test_the_format_is_detected_in_any_encoding(self):
        self.assertEqual(self.treejit("run", "-e", "a", "-", stdin='{"a": "é"}\n'.encode("utf-16")), "a,result\né,é\n")

    def test_values_pass_through_as_they_are(self):
        line = '{"id":12345678901234567890123,"x":1.50,"o":{"k": [1, "\\ud800"]},"s":"a\\"b","n":null'
        self.assertEqual(self.run_table("x", line + "}", "--format", "jsonl"), line + ',"result":1.5}\n')
        self.assertEqual(
            self.run_table("x", line + "}").split("\n")[1],
            '12345678901234567890123,1.50,"{""k"": [1, ""\\ud800""]}","a""b",,1.5',
        )

    def test_numbers_as_python_writes_them(self):
        self.assertEqual(
            self.values("String(a)", '{"a": NaN}\n{"a": -Infinity}\n{"a": "x"}\n'), ["NaN", "-Infinity", "x"]
        )

    def test_an_integer_beyond_a_double_is_not_rounded(self):
        table = '{"a": 9007199254740993}\n'
        self.assert_refused("a", table, "t.csv:1", "--type a=string")
        self.assertEqual(self.values("a", table, "--type", "a=string"), ["9007199254740993"])

    def test_a_kind_that_comes_late(self):
        self.assertEqual(self.values("typeof a", UNIFORM + '{"a": "x"}\n')[-2:], ["number", "string"])

    def test_a_key_that_comes_late(self):
        table = UNIFORM + '{"b": "x"}\n'
        self.assertEqual(self.values("b", table)[-2:], [None, "x"])
        self.assertTrue(self.run_table("1", table).endswith("12345,,1\n,x,1\n"))
        self.assertTrue(
            self.treejit("run", "-e", "1", "-", "--format", "jsonl", stdin=table).endswith('{"b":"x","result":1}\n')
        )
        self.treejit("run", "-e", "1", "-", stdin=table, status=1)
        self.assert_said(f"<stdin>:{LATE + 1}", "--format jsonl")

    def test_a_program_reads_a_late_key_from_a_pipe(self):
        output = self.treejit("run", "-e", "b", "-", stdin=UNIFORM + '{"b": "x"}\n')
        self.assertEqual(output, "a,b,result\n" + "12345,,\n" * LATE + ",x,x\n")

    def test_late_keys_beside_what_a_strict_parser_refuses(self):
        table = UNIFORM + '{"a": NaN}\n{"b\\u00e9": 1}\n'
        self.assertTrue(self.run_table("1", table).startswith("a,bé,result\n"))
        self.assert_refused("a", table + '{"c": [\n', f"t.csv:{LATE + 3}")

    def test_a_late_key_hides_a_library_function(self):
        self.assertTrue(self.run_table("sum", UNIFORM + '{"sum": 7}\n', "--dialect", "kenpali").endswith("\n,7,7\n"))

    def test_a_bad_line_is_named(self):
        bad = [
            '{"a": 1',
            '{"a": 1,}',
            '{"a": tru}',
            '{"a": 01}',
            '{"b": [1 2]}',
            '{"a": "\\q"}',
            "[1]",
            '{"a": 1} x',
            '{"a": 1, "a": 2}',
        ]
        for line in bad:
            with self.subTest(line):
                self.assert_refused("a", '{"a": 1}\n' + line + "\n", "t.jsonl:2", name="t.jsonl")

    def test_no_lines_give_no_rows(self):
        self.assertEqual(self.values("a", "\n"), [])

    def test_rename(self):
        self.assertEqual(self.rows("b", '{"a b": 1}', "--rename", "a b=b"), [{"b": 1, "result": 1}])

    def test_an_array_is_told_apart(self):
        self.assert_refused("a", '[\n  {"a": 1}\n]\n', "one object a line", name="t.json")
