"""Replays the shell sessions in golden/. Set UPDATE_GOLDEN=1 to write what the command prints now, then read the diff.

A line that starts with `$ ` is a command. Its output follows, with the exit status in brackets unless that is 0.
"""

import os
import subprocess
from pathlib import Path

from harness import COMMAND, ROOT, TIMEOUT, CommandTest


class Golden(CommandTest):
    def replay(self, session):
        environment = os.environ | {"PATH": f"{Path(COMMAND).parent}:{os.environ['PATH']}"}
        blocks = []
        for command in (line[2:] for line in session.splitlines() if line.startswith("$ ")):
            done = subprocess.run(
                ["bash", "-c", command],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                cwd=self.folder,
                env=environment,
                timeout=TIMEOUT,
                check=False,
            )
            blocks.append(
                f"$ {command}\n{done.stdout.decode()}" + (f"[{done.returncode}]\n" if done.returncode else "")
            )
        return "\n".join(blocks)

    def test_sessions(self):
        (self.folder / "examples").symlink_to(ROOT / "examples")
        paths = sorted(Path(__file__).parent.glob("golden/*.txt"))
        self.assertTrue(paths)
        for path in paths:
            with self.subTest(path.name):
                expected = path.read_text(encoding="utf-8")
                actual = self.replay(expected)
                if os.environ.get("UPDATE_GOLDEN"):
                    path.write_text(actual, encoding="utf-8")
                else:
                    self.assertEqual(actual, expected)
