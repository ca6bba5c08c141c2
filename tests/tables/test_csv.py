import gzip
import json

from harness import CommandTest

CLEAN = "name,price,ok\nZoë,1234.5,true\nAl,-0.25,false\nBo,,\n"
ROW = "[name, price, ok]"
EXPECTED = [["Zoë", 1234.5, True], ["Al", -0.25, False], ["Bo", None, None]]
# This many rows with a filler cell reach beyond the first chunk.
LATE = 6_000
FILLER = "x" * 100


class SavedForms(CommandTest):
    def assert_same(self, forms):
        for name, table in forms.items():
            with self.subTest(name):
                self.assertEqual(self.results(ROW, table), EXPECTED)

    def test_encodings(self):
        names = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
        self.assert_same({name: CLEAN.encode(name) for name in names})

    def test_gzip(self):
        packed = gzip.compress(CLEAN.encode())
        halves = gzip.compress(CLEAN[:20].encode()) + gzip.compress(CLEAN[20:].encode())
        self.assert_same({"whole": packed, "two members": halves, "of UTF-16": gzip.compress(CLEAN.encode("utf-16"))})
        self.assert_refused(ROW, packed[:-6], "cut short")
        self.assert_refused(ROW, packed[:-8] + bytes(8), "damaged")

    def test_line_ends(self):
        self.assert_same({repr(end): CLEAN.replace("\n", end) for end in ["\r\n", "\r", "\n\n", "\r\r\n", "\n  \n"]})
        self.assert_same({"none at the end": CLEAN.rstrip("\n"), "mixed": CLEAN.replace("\n", "\r\n", 2)})

    def test_delimiters(self):
        self.assert_same({delimiter: CLEAN.replace(",", delimiter) for delimiter in [";", "\t", "|", ", ", " ; "]})
        self.assert_same({"sep line": "sep=:\r\n" + CLEAN.replace(",", ":"), "trailing": CLEAN.replace("\n", ",\n")})
        self.assert_same({"trailing below the header": CLEAN.replace("\n", ",\n").replace("ok,", "ok")})

    def test_a_delimiter_within_cells_is_not_taken(self):
        self.assertEqual(self.results("tags", "id,tags\n1,a|b|c\n2,d|e|f\n"), ["a|b|c", "d|e|f"])
        self.assertEqual(self.results("tags", "id,tags\n1,a;b\n2,d;e\n"), ["a;b", "d;e"])
        self.assertEqual(self.results("n", "Price, EUR;n\n1,5;2\n2,5;3\n"), [2, 3])
        self.assertEqual(self.results("n", "Sales, March\np;n\n1,5;2\n2,5;3\n"), [2, 3])
        self.assertEqual(self.results("note", "note\nplain\na;b\nother\n"), ["plain", "a;b", "other"])

    def test_number_formats(self):
        european = CLEAN.replace(",", ";").replace(".", ",")
        self.assert_same(
            {form: european.replace("1234,5", form) for form in ["1234,5", "1.234,5", "1 234,5", "1\u202f234,50"]}
        )
        self.assert_same(
            {form: CLEAN.replace("1234.5", form) for form in ['"1,234.5"', "1'234.5", "1.2345E+03", "+1234.5"]}
        )
        self.assert_same({"minus sign": CLEAN.replace("-", "\u2212"), "no zero": CLEAN.replace("0.25", ".25")})

    def test_things_above_the_header(self):
        above = ["\n\n", "Prices\n", "Prices,,\n,,\n", "# made today\n# by me, for you\n", "Made:,2025,\nBy:,me,\n,,\n"]
        self.assert_same({text: text + CLEAN for text in above})
        self.assert_said("line 4", "--skip")
        self.assertEqual(self.results(ROW, '"a,b,c\nd,e,f\n' + CLEAN, "--skip", "2"), EXPECTED)

    def test_spaces_and_quotes(self):
        def each_cell(form):
            return "".join(",".join(form % cell for cell in line.split(",")) + "\n" for line in CLEAN.splitlines())

        self.assert_same({form: each_cell(form) for form in [" %s ", '"%s"', ' "%s" ', "%s\u00a0"]})

    def test_rows_of_bare_delimiters(self):
        self.assert_same({"skipped": CLEAN.replace("Al", ",,\nAl") + ",,\n"})
        self.assert_said("skipped 2 rows", "--keep-empty-rows")
        self.assertEqual(self.results("a", "a,b\n1,2\n,\n", "--keep-empty-rows"), [1, None])

    def test_a_row_of_totals_is_pointed_out(self):
        self.assertEqual(self.results("n", "name,n\nx,1\ny,2\nTotal,3\n"), [1, 2, 3])
        self.assert_said("t.csv:4: warning", "totals")

    def test_an_empty_line_in_one_column_is_a_null(self):
        self.assertEqual(self.results("a", "a\n1\n\n3\n\n\n"), [1, None, 3])
        self.assert_said("blank line", "--keep-empty-rows")

    def test_a_title_above_one_column(self):
        for above in ["Prices\n\n", "# made today\n# by me\n"]:
            self.assertEqual(self.results("a", above + "a\n1\nNA\n3\n"), [1, None, 3])
        self.assertEqual(self.results("a", "a\n\nNA\n3\n"), [None, None, 3])

    def test_standard_input(self):
        self.assertEqual(
            self.treejit("run", "-e", "a", "-", stdin=gzip.compress(b"a;b\n1,5;x\n")), 'a,b,result\n"1,5",x,1.5\n'
        )


class Cells(CommandTest):
    def column(self, *cells, flags=(), delimiter=","):
        return self.results("a", f"a{delimiter}b\n" + "".join(f"{cell}{delimiter}x\n" for cell in cells), *flags)

    def test_quoted_cells(self):
        self.assertEqual(
            self.column('"x\ny"', '"say ""hi"""', '5" pipe', '" a,b "'), ["x\ny", 'say "hi"', '5" pipe', " a,b "]
        )

    def test_nulls(self):
        self.assertEqual(self.column(1, "", "NA", "n/a", "NULL", "None", "\\N", "#N/A", "-", '""'), [1] + [None] * 9)
        self.assertEqual(
            self.column("x", "", "NA", "None", "-", '"NA"', '""'), ["x", None, None, "None", "-", "NA", ""]
        )
        self.assertEqual(self.column("x", "NA", "", flags=["--null", ""]), ["x", "NA", None])
        self.assertEqual(self.column(1, -999, flags=["--null=-999"]), [1, None])

    def test_a_program_that_names_a_null_word_is_warned(self):
        self.results('a == "NA"', "a\nDE\nNA\n")
        self.assert_said("--null")

    def test_booleans(self):
        for pair in [("true", "false"), ("TRUE", "False"), ("yes", "No"), ("Y", "N"), ("t", "f")]:
            self.assertEqual(self.column(*pair, "NA"), [True, False, None])
        self.assertEqual(self.column("F", "F"), ["F", "F"])
        self.assertEqual(self.column(1, 0, flags=["--type", "a=bool"]), [True, False])

    def test_boolean_words_stay_text_for_a_program_that_compares_them(self):
        table = "a,b\nyes,Y\nno,N\n"
        for dialect, program in [
            ("subscript", 'a == "yes"'),
            ("subscript", 'a === "yes" && b === "Y"'),
            ("subscript", '["Y", "maybe"].includes(b)'),
            ("subscript", 'b.toLowerCase() == "y"'),
            ("subscript", '(a == "yes" ? "yes" : "no").length == 3'),
            ("scalariq", "a() = 'yes'"),
            ("fig", 'a == "yes"'),
            ("kenpali", 'a | eq("yes")'),
            ("jse", '["$eq", "$a", "yes"]'),
        ]:
            with self.subTest(program):
                self.assertEqual(self.results(program, table, "--dialect", dialect), [True, False])
        self.assertEqual(self.results("b", table, "--filter", 'a != "yes"'), [False])

    def test_boolean_words_are_booleans_for_a_program_that_only_gives_them(self):
        self.assertEqual(self.results('a ? "no" : "yes"', "a\nyes\nno\n"), ["no", "yes"])
        self.assertEqual(self.stderr, "")
        self.results('String(a) == "yes"', "a\nyes\nno\n")
        self.assert_said("read as booleans", "--type a=string")

    def test_booleans_of_a_spreadsheet_in_another_language(self):
        self.assertEqual(self.column("WAHR", "FALSCH"), [True, False])
        self.assertEqual(self.column("Vero", "Vero"), ["Vero", "Vero"])

    def test_negative_zero_keeps_its_sign_in_json(self):
        self.assertEqual(self.run_table("-a", "a\n0\n", "--select=", "--format", "jsonl"), '{"result":-0.0}\n')

    def test_a_column_that_is_not_read_may_be_declared_of_any_type(self):
        schema = ["--schema", '{"day": "date32"}']
        self.assertEqual(self.run_table("n", "day,n\n2025-01-02,1\n", *schema), "day,n,result\n2025-01-02,1,1\n")
        self.assert_refused("day", "day,n\n2025-01-02,1\n", "date32", "--type day=string", flags=schema)

    def test_identifiers_stay_text(self):
        for cells in [("007", "12"), ("1234567890123456789", "5"), ("+4915112345678",), ("192.168.100.200",)]:
            self.assertEqual(self.column(*cells), list(cells))
        self.assertEqual(self.column(2**53, "007", flags=["--type", "a=float64"]), [2**53, 7])

    def test_an_ambiguous_decimal_mark(self):
        self.assert_refused("a", 'a,b\n"1,234",x\n', "t.csv:2", "--decimal")
        self.assert_refused("a", "a;b\n1.234;x\n", "t.csv:2", "--decimal")
        self.assertEqual(self.column("1.234", delimiter=";", flags=["--decimal", "comma"]), [1234])
        self.assertEqual(self.column("1.234", delimiter=";", flags=["--decimal", "point"]), [1.234])
        self.assertEqual(self.column("1.234"), [1.234])
        self.assertEqual(self.results("a", "a;b\n1.234;0,5\n"), [1234])
        self.assertEqual(self.results("a", 'a,b\n"1,234",0.5\n'), [1234])
        self.assert_refused("a", 'a,b\n"1,2",0.5\n', "--decimal")

    def test_formatted_numbers_need_a_type(self):
        cells = ['"$1,200.50"', "12.5%", "(3.5)", "4-", "-€2"]
        for cell in cells:
            self.assert_refused("a", f"a,b\n{cell},x\n", "--type a=float64")
        self.assertEqual(self.column(*cells, flags=["--type", "a=float64"]), [1200.5, 0.125, -3.5, -4, -2])

    def test_a_word_among_numbers(self):
        table = "a,b\n1,x\n#DIV/0!,y\n3,z\n"
        self.assert_refused("a", table, "t.csv:3", '"#DIV/0!"', "--type a=string")
        self.assertEqual(self.results("a", table, "--on-error", "null"), [1, None, 3])
        self.assertEqual(self.results("b", table), ["x", "y", "z"])

    def test_as_many_words_as_numbers_are_text(self):
        self.assertEqual(self.column(1, "1a"), ["1", "1a"])
        self.assert_said("mixes numbers and words")

    def test_cells_pass_through_as_they_are(self):
        row = '007,1.50,1E3, x ,"q",NA,=A1,1234567890123456789'
        self.assertEqual(self.run_table("b", f"a,b,c,d,e,f,g,h\r\n{row}\r\n"), f"a,b,c,d,e,f,g,h,result\n{row},1.5\n")
        self.assertIn(
            '{"a":"007","b":1.50,"c":1E3,"d":"x"', self.run_table("b", f"a,b,c,d,e,f,g,h\n{row}", "--format", "jsonl")
        )

    def test_a_schema_overrides_inference(self):
        schema = ["--schema", self.file("s.json", '{"a": "string", "n": "int32"}')]
        self.assertEqual(self.results("[a, n]", "a,n,m\n1,2,3\nNA,3,4\n", *schema), [["1", 2], ["NA", 3]])
        self.assert_refused("n", "a,n\n1,2.5\n", "t.csv:2", "int32", flags=schema)
        self.assert_refused("n", "a,n\n1,\n", "int32?", flags=schema)
        self.assert_refused("a", "a,m\n1,2\n", 'no column "n"', flags=schema)


class Names(CommandTest):
    def test_repeated_and_missing_names(self):
        table = "a,a,a_2,\n1,2,3,4\n"
        self.assertEqual(self.run_table("`${[a, a_3, a_2, column_4]}`", table), 'a,a,a_2,,result\n1,2,3,4,"1,2,3,4"\n')
        self.assert_said('several columns are named "a"')

    def test_names_that_are_not_identifiers(self):
        for dialect, program in [
            ("subscript", 'this["Unit Price"]'),
            ("subscript", "unit_price"),
            ("scalariq", "`Unit Price`"),
            ("fig", "`Unit Price`"),
            ("kenpali", "'Unit Price'"),
            ("kenpali", "unitPrice"),
            ("jse", '"$Unit Price"'),
        ]:
            with self.subTest(program):
                self.assertEqual(self.results(program, "Unit Price,n\n2.5,1\n", "--dialect", dialect), [2.5])

    def test_rename(self):
        self.assertEqual(self.run_table("p", "€/kg\n2\n", "--rename", "€/kg=p"), "€/kg,result\n2,2\n")
        self.assert_refused("a", "a,b\n1,2\n", "already", flags=["--rename", "a=b"])

    def test_the_last_type_counts_under_either_name(self):
        def kind(*types):
            return self.results("typeof b", "a\n1\n", "--rename", "a=b", *(f"--type={each}" for each in types))

        self.assertEqual(kind("a=string"), ["string"])
        self.assertEqual(kind("b=string"), ["string"])
        self.assertEqual(kind("a=string", "b=bool"), ["boolean"])
        self.assertEqual(kind("b=bool", "a=string"), ["string"])

    def test_a_schema_of_many_columns(self):
        names = [f"c{number:05}" for number in range(20_000)]
        schema = self.file("schema.json", json.dumps(dict.fromkeys(names, "string")))
        table = ",".join(names) + "\n" + ",".join("1" for _ in names) + "\n"
        self.assertEqual(self.results("c00000 + c19999", table, "--schema", schema), ["11"])

    def test_no_header(self):
        self.assertEqual(
            self.run_table("column_2", "1,2\n3,4\n", "--no-header"), "column_1,column_2,result\n1,2,2\n3,4,4\n"
        )

    def test_only_a_header(self):
        self.assertEqual(self.run_table("a", "a,b\n"), "a,b,result\n")


class Faults(CommandTest):
    def test_too_many_cells(self):
        self.assert_refused("a", 'a,b\n"1\n",2\n\n3,4,5\n', "t.csv:5", "3 cells")
        self.assert_refused("a", "a,b\n1,2,3\n4,5,6\n", "t.csv:2")
        self.assert_refused("a", "a,b\nx,y,z\nu,v,w\n", "t.csv:2")
        self.assert_refused("a", "a,b\nx,y,z\n1,v,w\n", "t.csv:2")
        self.assert_refused("a", "a\n1,5\n2,5\n", "t.csv:2")

    def test_too_few_cells(self):
        self.assertEqual(self.run_table("b", "a,b\n1,2\n3\n"), "a,b,result\n1,2,2\n3,,\n")
        self.assert_said("t.csv:3: warning")

    def test_bad_quotes(self):
        self.assert_refused("a", 'a,b\n1,2\n3,"x\n4,5\n', "t.csv:3", "never closed")
        self.assert_refused("a", 'a,b\n1,"x"y\n', "t.csv:2", "closing quote")

    def test_other_encodings(self):
        for text, encoding in [("Привет", "cp1251"), ("こんにちは表", "shift_jis")]:
            self.assert_refused("a", f"a\n{text}\n".encode(encoding), "t.csv:2", "--encoding")
            self.assertEqual(self.results("a", f"a\n{text}\n".encode(encoding), "--encoding", encoding), [text])
        self.assert_refused("a", "a\né\n".encode() + b"\xe9\n", "t.csv:3", "--encoding")

    def test_a_run_of_accents_in_western_text(self):
        cells = ["Müller", "äöüß", "€€€€"]
        self.assertEqual(self.results("a", "\n".join(["a", *cells]).encode("cp1252")), cells)

    def test_a_guess_is_told_when_the_run_fails_and_by_explain(self):
        self.assert_refused("a.x.y", "a,a\n1,2\n", "several columns")
        self.treejit("explain", "-e", "a", "--table", "t.csv")
        self.assert_said("several columns")

    def test_what_is_no_table(self):
        self.assert_refused("1", "", "empty")
        self.assert_refused("1", b"PK\x03\x04", "workbook")


class LateCells(CommandTest):
    def test_text_after_numbers(self):
        table = "a,b\n" + "12345,x\n" * 100_000 + "oops,y\n"
        self.assert_refused("a", table, "t.csv:100002", '"a"', '"oops"', "--type a=string")
        self.assertEqual(self.results("a", table, "--type", "a=string", "--filter", 'b == "y"'), ["oops"])

    def test_an_identifier_after_numbers(self):
        for cell in ["007", "9007199254740993"]:
            self.assert_refused("a", "a,b\n" + f"12345,{FILLER}\n" * LATE + f"{cell},y\n", f"t.csv:{LATE + 2}", cell)

    def test_text_after_nulls(self):
        table = "a,b\n" + f",{FILLER}\n" * LATE + "late,1\n"
        self.assertEqual(self.results("a", table)[-2:], [None, "late"])
        table += f"later,{FILLER}\n" * 2 * LATE
        self.assertEqual(self.treejit("run", "-e", "a", "-", stdin=table), self.run_table("a", table))
        self.treejit("run", "-e", "a", "-", stdin=table + "1,2,3\n", status=1)
        self.assert_said(f"<stdin>:{3 * LATE + 3}:")

    def test_windows_1252_after_ascii(self):
        self.assertEqual(self.results("a", ("a\n" + f"{FILLER}\n" * LATE + "café\n").encode("cp1252"))[-1], "café")

    def test_too_many_cells_after_quoted_line_breaks(self):
        self.assert_refused("a", "a,b\r\n" + f'1,"{FILLER}\r\ny"\r\n' * LATE + "1,2,3\r\n", f"t.csv:{2 * LATE + 2}:")
