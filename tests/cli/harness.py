"""Runs the treejit command that the TREEJIT variable names, in a scratch folder."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COMMAND = str(Path(os.environ.get("TREEJIT", ROOT / "build/release/bin/treejit")).resolve())
TIMEOUT = 300


class CommandTest(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.stderr = ""

    def file(self, name, content):
        (self.folder / name).write_bytes(as_bytes(content))
        return name

    def treejit(self, *arguments, stdin="", status=0, **options):
        """Returns standard output, and keeps standard error in self.stderr."""
        done = subprocess.run(
            [COMMAND, *map(str, arguments)],
            input=as_bytes(stdin),
            capture_output=True,
            cwd=self.folder,
            timeout=TIMEOUT,
            check=False,
            **options,
        )
        self.stderr = done.stderr.decode()
        self.assertEqual(done.returncode, status, self.stderr)
        return done.stdout.decode()

    def run_table(self, program, table, *flags, name="t.csv", status=0):
        return self.treejit("run", "-e", program, self.file(name, table), *flags, status=status)

    def rows(self, program, table, *flags, name="t.csv"):
        output = self.run_table(program, table, "--format", "jsonl", *flags, name=name)
        return [json.loads(line) for line in output.split("\n")[:-1]]

    def results(self, program, table, *flags, name="t.csv"):
        return [row["result"] for row in self.rows(program, table, "--select", "", *flags, name=name)]

    def assert_refused(self, program, table, *parts, flags=(), name="t.csv"):
        self.run_table(program, table, *flags, name=name, status=1)
        self.assert_said(*parts)

    def assert_said(self, *parts):
        for part in parts:
            self.assertIn(part, self.stderr)


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content
