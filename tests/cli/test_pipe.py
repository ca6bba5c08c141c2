import json
import subprocess

from harness import COMMAND, CommandTest, as_bytes

GOOD = '{"source": "1 + 1"}'


class Pipe(CommandTest):
    def ask(self, *requests, flags=()):
        lines = [as_bytes(json.dumps(request) if isinstance(request, dict) else request) for request in requests]
        replies = [json.loads(line) for line in self.treejit("pipe", *flags, stdin=b"\n".join(lines)).split("\n")[:-1]]
        self.assertEqual(len(replies), len(requests))
        return replies

    def test_value_and_tier(self):
        request = {"program": ["*", "a", [None, 2]], "context": {"a": 4}, "id": "ignored"}
        for tier in ["interpreter", "native"]:
            self.assertEqual(self.ask(request, flags=["--tier", tier]), [{"value": 8, "tier": tier}])

    def test_a_reply_comes_before_the_next_request(self):
        with subprocess.Popen([COMMAND, "pipe"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
            for number in range(3):
                process.stdin.write(b'{"source": "%d"}\n' % number)
                self.assertEqual(json.loads(process.stdout.readline())["value"], number)

    def test_a_bad_request_does_not_end_the_session(self):
        bad = [
            "",
            "nonsense",
            "[1]",
            "{",
            '{"source": "1"',
            '{"source": "1"}}',
            '{"source": "1"} {}',
            '{"source": }',
            '{"source": "1",}',
            '{"source" "1"}',
            '{"source": "\\x"}',
            '{"program": [[[}',
            '{"program": ' + "[" * 1_000_000 + "]" * 1_000_000 + "}",
            "{" * 100_000,
            b'{"source": "\xff"}',
            b'{"source": "\x00"}',
            {},
            {"source": 1},
            {"source": "1", "program": "a"},
            {"source": "1", "dialect": "cobol"},
            {"source": "1", "dialect": 3},
            {"source": "1", "context": [1]},
            {"source": "1", "modules": "lisp"},
            {"source": "1", "rows": []},
            {"source": "a", "schema": {"a": "complex"}, "rows": []},
            {"source": "a", "schema": {"a": "bool"}, "rows": {}},
            {"source": "a", "schema": {"a": "bool"}, "rows": [1]},
            {"source": "a", "schema": {"a": "bool"}, "rows": [{}]},
            {"source": "a", "schema": {"a": "int32"}, "rows": [{"a": 2**31}]},
            {"source": "a", "schema": {"a": "int32"}, "rows": [{"a": 1.5}]},
            {"source": "a", "schema": {"a": "float64"}, "rows": [{"a": "1"}]},
        ]
        replies = self.ask(*(request for each in bad for request in (each, GOOD)))
        for request, reply, after in zip(bad, replies[::2], replies[1::2], strict=True):
            with self.subTest(str(request)[:60]):
                self.assertNotEqual(reply["error"]["type"], "InternalError")
                self.assertTrue(reply["error"]["message"])
                self.assertEqual(after["value"], 2)

    def test_deep_programs_and_contexts(self):
        depth = 20_000
        program = '["+",' * depth + '"a"' + ",[null,1]]" * depth
        context = '{"a": 1, "unused": ' + "[" * depth + "]" * depth + "}"
        self.assertEqual(self.ask(f'{{"program": {program}, "context": {context}}}')[0]["value"], depth + 1)

    def test_unpaired_surrogates(self):
        replies = self.ask({"source": "s + '\\ud83d'", "context": {"s": "\udc00😀"}}, {"program": [None, "\ud800"]})
        self.assertEqual([reply["value"] for reply in replies], ["\udc00😀\ud83d", "\ud800"])

        (reply,) = self.ask({"source": "s.slice(0, 1)", "schema": {"s": "string"}, "rows": [{"s": "😀"}]})
        self.assertEqual(reply["results"], [{"value": "\ud83d"}])

    def test_rows_of_each_type(self):
        cells = {
            "int8": -128,
            "uint16": 65535,
            "int32?": None,
            "uint32": 2**32 - 1,
            "int64": -(2**53),
            "float32": 0.25,
            "float64": {"$special": "-Infinity"},
            "bool": True,
            "string": 'a"\n',
            "large_string": "é",
            "list<float64>": [1, 2.5],
            "json": {"k": "v"},
        }
        requests = [
            {"source": "a", "schema": {"a": type_, "b": "bool"}, "rows": [{"a": cell}] * 2}
            for type_, cell in cells.items()
        ]
        self.assertEqual(
            [reply["results"] for reply in self.ask(*requests)], [[{"value": cell}] * 2 for cell in cells.values()]
        )

    def test_an_error_fails_only_its_row(self):
        (reply,) = self.ask(
            {"source": "a + 1", "schema": {"a": "int64"}, "rows": [{"a": 1}, {"a": 2**53 + 1}, {"a": 3}]}
        )
        self.assertEqual([row.get("value", "failed") for row in reply["results"]], [2, "failed", 4])

    def test_metadata_and_modules(self):
        kept, restricted = self.ask(
            {"program": {"$add": [1, 2], "by": "me"}}, {"program": ["$add", 1, 2], "modules": ["builtin"]}
        )
        self.assertEqual((kept["value"], kept["metadata"]), (3, {"by": "me"}))
        self.assertEqual(restricted["error"]["type"], "SymbolNotFound")
