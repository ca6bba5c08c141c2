import csv
import io
import math
import os
import pty
import random
import resource
import struct
import subprocess
import time

from harness import COMMAND, CommandTest

# Enough for several chunks.
MANY = 15_000
FILLER = "x" * 100
NUMBERS = "a,b\n" + "".join(f"{row},{FILLER}\n" for row in range(MANY))
FAILS_ON_THREE = "a % 10000 == 3 ? b.no.such : a"


class Options(CommandTest):
    def test_rows_keep_their_order_on_any_number_of_threads(self):
        expected = "a,b,result\n" + "".join(f"{row},{FILLER},{row * 2}\n" for row in range(MANY))
        for threads in [1, 2, 5]:
            self.assertTrue(self.run_table("a * 2", NUMBERS, "--threads", threads) == expected)

    def test_filter_as_text_or_file(self):
        table = "a\n1\n2\nNA\n3\n"
        for filter_ in [["a > 1"], ["-e", "a > 1"], [self.file("keep.js", "a > 1")]]:
            self.assertEqual(self.results("a * 10", table, "--filter", *filter_), [20, 30])

    def test_the_program_does_not_run_for_a_row_that_is_filtered_out(self):
        self.assertEqual(
            self.results("a.toFixed(1)", "a,b\n1,x\n,y\n2,z\nall,total\n", "--filter", 'b == "z"'), ["2.0"]
        )

    def test_select(self):
        table = 'a,"b,c",d\n1,"x,y",2\n'
        self.assertEqual(self.run_table("a", table, "--select", "d, a"), "d,a,result\n2,1,1\n")
        self.assertEqual(self.run_table("a", table, "--select", "b,c", "--select", "d"), '"b,c",d,result\n"x,y",2,1\n')
        self.assertEqual(self.run_table("null", table, "--select", ""), 'result\n""\n')
        self.assert_refused("a", table, 'no column "e"', flags=["--select", "e"])

    def test_a_column_named_result_is_kept(self):
        self.assertEqual(self.run_table("result + 1", "result\n1\n"), "result,result_2\n1,2\n")
        self.assertEqual(self.run_table("result + 1", "result\n1\n", "--as", "next"), "result,next\n1,2\n")

    def test_the_first_failing_row_is_named(self):
        self.assert_refused(FAILS_ON_THREE, NUMBERS, "t.csv:10005", "row 10004", flags=["--filter", "a > 50"])
        self.assert_refused(FAILS_ON_THREE, NUMBERS, "t.csv:5:", flags=["--filter", "a == 9 ? b.no.such : true"])

    def test_on_error_null_counts_the_failures(self):
        results = self.results(FAILS_ON_THREE, NUMBERS, "--on-error", "null", "--filter", "a % 10000 < 5")
        self.assertEqual(results, [0, 1, 2, None, 4, 10000, 10001, 10002, None, 10004])
        self.assert_said("2 rows failed", "t.csv:5:")


class Results(CommandTest):
    def cells(self, program, table, *flags):
        return [row[-1] for row in csv.reader(io.StringIO(self.run_table(program, table, *flags)))][1:]

    def test_numbers_are_read_exactly_and_written_as_the_engine_writes_them(self):
        generator = random.Random(7)
        numbers = [struct.unpack("d", generator.randbytes(8))[0] for _ in range(2000)]
        numbers += [
            round(generator.uniform(-1, 1) * 10**power, generator.randrange(12))
            for power in range(-8, 24)
            for _ in range(60)
        ]
        numbers = [number for number in numbers if math.isfinite(number)] + [1e-4, 1e15, 1e16, 1e21, 5e-324]
        table = "a\n" + "".join(f"{number!r}\n" for number in numbers)
        written = self.cells("a", table)
        self.assertEqual([float(cell) for cell in written], numbers)
        self.assertEqual(written, self.cells("String(a)", table))

    def test_values_of_every_kind(self):
        program = '[null, undefined, 1/0, 0/0, true, "a,b", [1, "x"], {k: 1}, ""][i]'
        table = "i\n" + "\n".join("012345678")
        self.assertEqual(
            self.cells(program, table), ["", "", "Infinity", "NaN", "true", "a,b", '[1,"x"]', '{"k":1}', ""]
        )
        self.assertEqual(self.results(program, table)[:3], [None, {"$special": "undefined"}, {"$special": "Infinity"}])

    def test_a_computed_formula_stays_text(self):
        formulas = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=1"]
        harmless = ["-5", "+1.5", "-", "a=b", "-1e-7"]
        table = "n,s\n" + "".join(f'1,"{text}"\n' for text in formulas + harmless)
        self.assertEqual(self.cells("s", table), ["'" + text for text in formulas] + harmless)
        self.assertEqual(self.cells("n > 1 ? n : s", table)[0], "'=1+1")
        self.assertEqual(self.cells("s", table, "--no-formula-guard"), formulas + harmless)
        self.assertEqual(self.results("s", table), formulas + harmless)
        self.assertIn('1,"=1+1",', self.run_table("s", table))

    def test_strings_read_back_as_they_were(self):
        output = self.run_table('["", "NA", " x ", null, "a\\"b\\nc"][i]', "i\n0\n1\n2\n3\n4\n", "--as", "s")
        self.assertEqual(self.results("s", output), ["", "NA", " x ", None, 'a"b\nc'])


class Output(CommandTest):
    def test_the_file_appears_only_on_success(self):
        self.assert_refused(FAILS_ON_THREE, NUMBERS, flags=["--filter", "a > 50", "-o", "out.csv"])
        self.assertEqual(os.listdir(self.folder), ["t.csv"])
        self.assert_refused(FAILS_ON_THREE, NUMBERS, flags=["-o", self.file("out.csv", "kept")])
        self.assertEqual((self.folder / "out.csv").read_text(), "kept")

    def test_the_output_may_be_the_input_and_keeps_its_mode(self):
        path = self.folder / self.file("t.csv", "a\n1\n")
        path.chmod(0o600)
        self.treejit("run", "-e", "a + 1", path, "-o", path)
        self.assertEqual((path.read_text(), path.stat().st_mode & 0o777), ("a,result\n1,2\n", 0o600))

    def test_the_draft_of_a_killed_run_is_left_alone(self):
        def leave_draft():
            self.file(f".treejit-{os.getpid()}-0.partial", "left")

        self.treejit("run", "-e", "a", self.file("t.csv", "a\n1\n"), "-o", "out.csv", preexec_fn=leave_draft)
        self.assertEqual((self.folder / "out.csv").read_text(), "a,result\n1,1\n")
        self.assertEqual([draft.read_text() for draft in self.folder.glob(".*.partial")], ["left"])

    def test_the_extension_chooses_the_format(self):
        self.run_table("a", "a\n1\n", "-o", "out.jsonl")
        self.assertEqual((self.folder / "out.jsonl").read_text(), '{"a":1,"result":1}\n')

    def test_a_full_disk_is_an_error(self):
        def limit_files():
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

        self.assert_refused("a", "a\n1\n", "No space left", flags=["-o", "/dev/full"])
        self.treejit("run", "-e", "a", self.file("t.csv", NUMBERS), "-o", "out.csv", status=1, preexec_fn=limit_files)
        self.assert_said("out.csv: error: cannot write")
        self.assertEqual(os.listdir(self.folder), ["t.csv"])

    def test_a_closed_pipe_ends_the_run_quietly(self):
        arguments = [COMMAND, "run", "-e", "a", self.folder / self.file("t.csv", NUMBERS)]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            self.assertEqual(process.stdout.readline(), b"a,b,result\n")
            process.stdout.close()
            self.assertEqual((process.stderr.read(), process.wait()), (b"", 0))

    def test_progress_shows_on_a_terminal_only(self):
        self.run_table("a", NUMBERS)
        self.assertEqual(self.stderr, "")
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        arguments = [COMMAND, "run", "-e", "a", self.folder / "t.csv"]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=terminal) as process:
            os.close(terminal)
            process.stdout.readline()
            time.sleep(0.3)
            process.stdout.read()
        self.assertRegex(os.read(screen, 4096).decode(), r"\d+ rows, \d+ a second, \d+%")
