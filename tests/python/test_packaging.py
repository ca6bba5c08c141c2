"""The wheel, and an installation from git, each in a clean environment outside the checkout."""

import collections
import csv
import io
import json
import os
import subprocess
import sys
import zipfile

ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
# It reads the flights without any library, since the package must need none.
SCRIPT = """
import collections, csv, json, sys, treejit
rows = list(csv.DictReader(open(sys.argv[2])))
table = {name: [row[name] for row in rows] for name in ("carrier", "origin")}
for name in ("dep_delay", "arr_delay", "distance", "air_time"):
    table[name] = [None if row[name] == "NA" else float(row[name]) for row in rows]
result = treejit.compile(open(sys.argv[1]).read(), tier="vector").evaluate(table)
cosine = treejit.compile("Math.cos(a)", tier="vector").evaluate({"a": [0]})
libraries = sorted({line.split()[-1] for line in open("/proc/self/maps") if ".so" in line})
print(json.dumps([collections.Counter(result), [result.tier, cosine.tier, cosine[0]], libraries]))
"""


def run(*command, cwd=None):
    return subprocess.check_output([str(word) for word in command], cwd=cwd, env=ENVIRONMENT, text=True)


def install_and_run(requirement, folder, root, flights_csv, statuses):
    """Gives the shared libraries that the package loaded."""
    run(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    programs = folder / "venv/bin"
    run(sys.executable, "-m", "pip", "--python", programs / "python", "install", "--quiet", requirement)
    rule = root / "examples/flights/delay.js"
    counts, tiers, libraries = json.loads(run(programs / "python", "-c", SCRIPT, rule, flights_csv, cwd=folder))
    assert (counts, tiers) == (collections.Counter(statuses), ["vector", "vector", 1])
    output = run(programs / "treejit", "run", rule, flights_csv, cwd=folder)
    assert [row["result"] for row in csv.DictReader(io.StringIO(output))] == statuses
    return libraries


def test_wheel(tmp_path, root, flights_csv, statuses):
    run(root / "tools/wheel.sh", tmp_path / "dist")
    (wheel,) = (tmp_path / "dist").glob("*manylinux*.whl")
    assert {"treejit/py.typed", "treejit/_native.pyi"} <= set(zipfile.ZipFile(wheel).namelist())
    libraries = install_and_run(wheel, tmp_path, root, flights_csv, statuses)
    for name in ("sleef", "icuuc", "icui18n", "re2", "simdjson", "treejit."):
        paths = [path for path in libraries if f"/lib{name}" in path]
        assert paths and all(path.startswith(str(tmp_path)) for path in paths), name


def test_install_from_git(tmp_path, root, flights_csv, statuses):
    assert install_and_run(f"git+file://{root}", tmp_path, root, flights_csv, statuses)
