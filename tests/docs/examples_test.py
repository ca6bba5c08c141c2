"""Runs the examples in README.md and docs/. TREEJIT_BUILD names the build folder.

Each page runs from top to bottom in a scratch folder of its own, which has the repository's examples/. The built
command is on PATH, and pkg-config finds the built libraries.

- In a `console` block a line that starts with `$ ` is a command, and a backslash at its end continues it. The lines
  below are its standard output and error, where `...` stands for any text. It must succeed unless they show an error.
- A `c` or `cpp` block that starts with `#include` is compiled against libtreejit, and run if it has a `main`.
- `<!-- file: NAME -->` on the line above a block saves the block as that file instead, for later commands.
- `<!-- not run: REASON -->` on the line above a block leaves it out. Any other block that calls treejit needs it.
"""

import os
import re
import subprocess
import tempfile
import textwrap
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TREEJIT_BUILD", ROOT / "build/release")).resolve()
ENVIRONMENT = os.environ | {
    "PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}",
    "PKG_CONFIG_PATH": str(BUILD),
    "LD_LIBRARY_PATH": str(BUILD / "lib"),
}
BLOCK = re.compile(r"(?:<!-- (file|not run): ([^\n]+?) -->\n+)?^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.MULTILINE)
CALL_OF_TREEJIT = re.compile(r"^(\$ )?(\S*/)?treejit (eval|run|explain|compile|profile|parse|pipe)\b", re.MULTILINE)
COMPILERS = {"c": "cc -std=c99", "cpp": "c++ -std=c++20"}


def shell(command, folder):
    return subprocess.run(
        ["bash", "-c", command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        cwd=folder,
        env=ENVIRONMENT,
        timeout=300,
        check=False,
    )


def matches(shown, printed):
    pattern = ".*?".join(map(re.escape, shown.strip().split("...")))
    return re.fullmatch(pattern, printed.strip(), re.DOTALL) is not None


def session_faults(session, folder):
    before, *parts = COMMAND.split(session)
    if before or not parts:
        yield "a console block starts with `$ `"
    for command, shown in zip(parts[::2], parts[1::2], strict=True):
        done = shell(command, folder)
        if not matches(shown, done.stdout) or (done.returncode != 0 and "error" not in shown):
            yield f"$ {command}\nThe page shows:\n{shown}It prints, with status {done.returncode}:\n{done.stdout}"


def program_faults(language, text, folder):
    (folder / f"example.{language}").write_text(text, encoding="utf-8")
    build = f"{COMPILERS[language]} -Wall -Werror example.{language} $(pkg-config --cflags treejit)"
    rest = "$(pkg-config --libs treejit) -o example && ./example" if "int main(" in text else "-fsyntax-only"
    done = shell(f"{build} {rest}", folder)
    if done.returncode != 0:
        yield f"the program fails with status {done.returncode}:\n{done.stdout}"


def block_faults(block, folder):
    marker, name, language, text = block.groups()
    text = textwrap.dedent(text)
    if marker == "file":
        (folder / name).write_text(text, encoding="utf-8")
    elif marker == "not run":
        return
    elif language == "console":
        yield from session_faults(text, folder)
    elif language in COMPILERS and text.startswith("#include"):
        yield from program_faults(language, text, folder)
    elif CALL_OF_TREEJIT.search(text):
        yield "make this a console block, or put `<!-- not run: REASON -->` above it"


def page_faults(page):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "examples").symlink_to(ROOT / "examples")
        return [
            f"line {len(page[: block.start(3)].splitlines())}: {fault}"
            for block in BLOCK.finditer(page)
            for fault in block_faults(block, folder)
        ]


class Examples(unittest.TestCase):
    def test_pages(self):
        pages = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/**/*.md"))]
        self.assertTrue(pages)
        for page in pages:
            with self.subTest(str(page.relative_to(ROOT))):
                if faults := page_faults(page.read_text(encoding="utf-8")):
                    self.fail("\n".join(faults))

    def test_stale_examples_are_found(self):
        for block in [
            "console\n$ treejit eval -e 1+1\n3",
            "console\n$ false",
            "sh\ntreejit eval -e 1",
            "c\n#include <stdio.h>\nint main(void) { return 1; }",
        ]:
            self.assertEqual(len(page_faults(f"```{block}\n```\n")), 1, block)


if __name__ == "__main__":
    unittest.main(verbosity=2)
