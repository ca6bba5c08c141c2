#include <gtest/gtest.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "tests/engine/support/helpers.hpp"

namespace treejit::testing {
namespace {

const Schema kNullableNumbers = Schema::from_json(R"({"x": "float64?"})");

class Batches : public ::testing::TestWithParam<Tier> {
 protected:
  [[nodiscard]] Program compile(const std::vector<Source>& sources, const Schema& schema = kNullableNumbers,
                                Options options = {}) const {
    options.tier = GetParam();
    return engine_.compile(sources, schema, options);
  }
  [[nodiscard]] Program compile(const char* text, const Schema& schema = kNullableNumbers, Options options = {}) const {
    return compile({Source(text)}, schema, std::move(options));
  }

  Engine engine_;
};

INSTANTIATE_TEST_SUITE_P(Tiers, Batches, ::testing::ValuesIn(kTiers),
                         [](const auto& tier) { return std::string(name_of(tier.param)); });

TEST_P(Batches, WriteExactlyTheCallersBuffersAtEveryLength) {
  const Program program = compile({Source("x % 3 == 0 ? null : x * 2"), Source("x % 2 == 1")});
  for (const int rows : {0, 1, 7, 8, 63, 64, 65, 127, 128, 130, 4095, 4096, 4097, 8257}) {
    const std::size_t bytes = (rows + 7) / 8;
    std::vector<double> numbers(rows + 1, -1);
    std::vector<std::uint8_t> validity(bytes + 1, 0xAA);
    std::vector<std::uint8_t> odd(bytes + 1, 0xAA);
    const Buffer buffers[] = {{numbers.data(), validity.data()}, {odd.data()}};
    const Report report =
        program.evaluate_into(Table(kNullableNumbers, counting_rows(rows), {.offset = rows % 5}), buffers);
    ASSERT_EQ(report.tier, GetParam());
    ASSERT_EQ(report.rows, rows);
    for (int row = 0; row < rows; ++row) {
      ASSERT_EQ((validity[row / 8] >> row % 8) & 1, row % 3 != 0) << row << " of " << rows;
      ASSERT_TRUE(row % 3 == 0 || numbers[row] == row * 2) << row << " of " << rows;
      ASSERT_EQ((odd[row / 8] >> row % 8) & 1, row % 2) << row << " of " << rows;
    }
    EXPECT_EQ(numbers.back(), -1);
    EXPECT_EQ(validity.back(), 0xAA);
    EXPECT_EQ(odd.back(), 0xAA);
  }
}

TEST_P(Batches, WholeBlocksAreReadAndCheckedLikeAnyOther) {
  const Schema schema = Schema::from_json(R"({"x": "int16?", "f": "bool"})");
  const Table table(schema, R"([{"x": 1, "f": true}, {"x": null, "f": false}, {"x": 3, "f": true}])", {.repeats = 48});
  ArrowArray& batch = table.array();
  batch.length = 128;
  std::array<double, 128> numbers{};
  std::array<std::uint8_t, 16> validity{};
  const Buffer buffer{numbers.data(), validity.data()};
  const Program program = compile("f ? x : -1", schema);
  const Program raising = compile({fails_on_null()}, schema);
  for (const std::int64_t offset : {0, 8, 16}) {
    for (ArrowArray* column : std::span(batch.children, 2)) column->offset = offset, column->length = 128;
    program.evaluate_into(batch, {&buffer, 1});
    for (int row = 0; row < 128; ++row) ASSERT_EQ(numbers[row], (std::array{1, -1, 3}[(row + offset) % 3]));
    EXPECT_EQ(validity[15], 0xFF);
    EXPECT_EQ(compile("f", schema).filter(batch, validity.data()).rows, offset == 8 ? 86 : 85);
    EXPECT_EQ(error_of([&] { return raising.evaluate_into(batch, {&buffer, 1}); }).row, (16 - offset) % 3);
  }
  batch.children[0]->length = 127;
  EXPECT_EQ(error_of([&] { return program.evaluate_into(batch, {&buffer, 1}); }).type, "SchemaError");
  batch.children[0]->length = 128;
  const Program strict = compile("x", Schema::from_json(R"({"x": "int16", "f": "bool"})"));
  EXPECT_EQ(error_of([&] { return strict.evaluate_into(batch, {&buffer, 1}); }).type, "SchemaError");
}

TEST_P(Batches, ANullEntryOfADictionaryIsNull) {
  const Schema schema = Schema::from_json(R"({"x": "dictionary<int32, string?>"})");
  const Table table(schema, R"([{"x": "a"}, {"x": "b"}])", {.repeats = 40});
  const std::uint8_t only_the_first = 1;
  table.array().children[0]->dictionary->buffers[0] = &only_the_first;
  table.array().children[0]->dictionary->null_count = 1;
  EXPECT_EQ(text_of(compile("x ?? 'none'", schema).evaluate(table).columns[0]).substr(0, 14), R"("a" "none" "a")");
}

TEST_P(Batches, ABufferWithoutValidityRefusesNull) {
  std::array<double, 3> numbers{};
  const Buffer buffer{numbers.data()};
  const Table table(kNullableNumbers, R"([{"x": 1}, {"x": null}, {"x": 3}])");
  const Diagnostic error = error_of([&] { return compile("x").evaluate_into(table, {&buffer, 1}); });
  EXPECT_EQ(error.type, "TypeError");
  EXPECT_EQ(error.row, 1);
  EXPECT_EQ(error_of([&] { return compile("1").evaluate_into(table, {&buffer, 1}, {.on_error = OnError::Null}); }).type,
            "UsageError");
  EXPECT_EQ(error_of([&] { return compile("'a'").evaluate_into(table, {&buffer, 1}); }).type, "UsageError");
}

TEST_P(Batches, ResultsHaveTheirOneKindsType) {
  const Program program =
      compile({Source("x"), Source("x > 1"), Source("x ? 'a' : null"), Source("x ? 1 : undefined")});
  std::string types;
  for (const Field& field : program.result_schema().fields()) types += field.name + ':' + field.type + ' ';
  EXPECT_EQ(types, "result_0:float64? result_1:bool? result_2:string? result_3:json? ");

  ArrowArray array;
  ArrowSchema schema;
  std::move(program.evaluate(Table(kNullableNumbers, R"([{"x": 0}])")).columns[3]).export_to(array, schema);
  EXPECT_STREQ(schema.format, "u");
  EXPECT_EQ(std::string_view(schema.metadata + 8, 34), std::string_view("ARROW:extension:name\12\0\0\0arrow.json", 34));
  EXPECT_EQ(std::string_view(static_cast<const char*>(array.buffers[2]), 24), R"({"$special":"undefined"})");
  array.release(&array);
  schema.release(&schema);
}

TEST_P(Batches, RowErrorsFailOrGiveNullOrAreCollected) {
  const Program program = compile({fails_on_null()});
  const Table table(kNullableNumbers, R"([{"x": 1}, {"x": null}, {"x": 3}, {"x": null}])");
  const Diagnostic first = error_of([&] { return program.evaluate(table); });
  EXPECT_EQ(first.type, "wrongArgumentType");
  EXPECT_EQ(first.row, 1);

  const Results nulls = program.evaluate(table, {.on_error = OnError::Null});
  EXPECT_EQ(text_of(nulls.columns[0]), "2 null 4 null");
  EXPECT_EQ(nulls.columns[0].array().null_count, 2);
  EXPECT_TRUE(nulls.report.errors.empty());
  EXPECT_EQ(nulls.report.tier, GetParam());

  const Results collected = program.evaluate(table, {.on_error = OnError::Collect});
  EXPECT_EQ(text_of(collected.columns[0]), "2 null 4 null");
  ASSERT_EQ(collected.report.errors.size(), 2U);
  EXPECT_EQ(collected.report.errors[0].json(), first.json());
  EXPECT_EQ(collected.report.errors[1].row, 3);
}

TEST_P(Batches, FiltersGiveABitmapOrRows) {
  const Table table(kNullableNumbers, counting_rows(200));
  const Program program = compile("x % 50 == 0 ? true : x % 2 == 0 ? null : x % 3 == 0 ? undefined : false");
  std::vector<std::uint8_t> bitmap(25, 0xFF);
  EXPECT_EQ(program.filter(table, bitmap.data()).rows, 4);
  EXPECT_EQ(bitmap[6], 1 << 2);

  std::vector<std::uint32_t> rows(200);
  rows.resize(program.select(table, rows.data()).rows);
  EXPECT_EQ(rows, (std::vector<std::uint32_t>{0, 50, 100, 150}));

  Batch narrowed = table;
  narrowed.selection = rows;
  rows.resize(compile("x > 60").select(narrowed, rows.data()).rows);
  EXPECT_EQ(rows, (std::vector<std::uint32_t>{100, 150}));
}

TEST_P(Batches, AFilterDoesNotGuessAtOtherValues) {
  const Table table(kNullableNumbers, counting_rows(100));
  const Program program = compile("x == 70 ? 1 : x > 50");
  std::array<std::uint8_t, 13> bitmap{};
  EXPECT_EQ(error_of([&] { return program.filter(table, bitmap.data()); }).row, 70);
  EXPECT_EQ(program.filter(table, bitmap.data(), {.on_error = OnError::Null}).rows, 48);
}

TEST_P(Batches, ASelectionPicksRowsOfEveryLayoutInAnyOrder) {
  const Schema schema =
      Schema::from_json(R"({"n": "int16?", "f": "bool", "s": "string?", "v": "string_view", "k": "int64"})");
  const Table table(schema, R"([{"n": 1, "f": true, "s": "one", "v": "first", "k": 1},
                                {"n": 2, "f": true, "s": "two", "v": "second", "k": "9007199254740993"},
                                {"n": null, "f": false, "s": null, "v": "the third of three", "k": 3}])",
                    {.offset = 5});
  const Program program = compile({Source("n"), Source("f ? s : v"), Source("k")}, schema);
  std::vector<std::uint32_t> rows;
  std::string wanted;
  for (int round = 0; round < 70; ++round) {
    rows.insert(rows.end(), {2, 0});
    wanted += round == 0 ? R"("the third of three" "one")" : R"( "the third of three" "one")";
  }
  Batch batch = table;
  batch.selection = rows;
  const Results results = program.evaluate(batch);
  EXPECT_EQ(results.report.tier, GetParam());
  EXPECT_EQ(text_of(results.columns[0]).substr(0, 14), "null 1 null 1 ");
  EXPECT_EQ(text_of(results.columns[1]), wanted);

  rows[100] = 1;
  EXPECT_EQ(error_of([&] { return program.evaluate(batch); }).row, 1);
  rows[100] = 3;
  EXPECT_EQ(error_of([&] { return program.evaluate(batch); }).type, "UsageError");
  batch.selection = std::span<const std::uint32_t>();
  EXPECT_EQ(program.evaluate(batch).report.rows, 0);
}

TEST_P(Batches, OutputsShareTheirSubexpressions) {
  const std::string ir =
      compile({Source("Math.sin(x) + 1"), Source("Math.sin(x) * 2")}, Schema::from_json(R"({"x": "float64"})"))
          .listing(Listing::Ir);
  ASSERT_NE(ir.find("sin "), std::string::npos);
  EXPECT_EQ(ir.find("sin "), ir.rfind("sin "));
}

TEST_P(Batches, OneOutputsErrorLeavesTheOthers) {
  const Program program = compile({Source("x ? 'some' : 'none'"), fails_on_null(), Source("x ?? 9")});
  const Table table(kNullableNumbers, R"([{"x": 1}, {"x": null}, {"x": 2}])");
  for (const OnError on_error : {OnError::Null, OnError::Collect}) {
    const Results results = program.evaluate(table, {.on_error = on_error});
    EXPECT_EQ(results.report.tier, GetParam());
    EXPECT_EQ(text_of(results.columns[0]), R"("some" "none" "some")");
    EXPECT_EQ(text_of(results.columns[1]), "2 null 3");
    EXPECT_EQ(text_of(results.columns[2]), "1 9 2");
    EXPECT_EQ(results.report.errors.size(), on_error == OnError::Collect ? 1U : 0U);
  }
  EXPECT_EQ(error_of([&] { return program.evaluate(table); }).output, 1U);
  EXPECT_EQ(error_of([&] { return compile({Source("x"), Source("y")}); }).output, 1U);
  RowEvaluator rows(program);
  const Value null = Value::of_null();
  EXPECT_EQ(error_of([&] { return rows.evaluate({&null, 1}); }).output, 1U);
}

TEST_P(Batches, OneOutputsChangesAreNotSeenByAnother) {
  const Schema schema = Schema::from_json(R"({"list": "list<int8>", "x": "int8"})");
  const Table table(schema, R"([{"list": [1], "x": 1}])");
  const Results lists = compile({Source("(list.push(2), list)"), Source("list")}, schema).evaluate(table);
  EXPECT_EQ(text_of(lists.columns[0]) + text_of(lists.columns[1]), "[1,2][1]");
  const Results numbers = compile({Source("x += 5"), Source("x")}, schema).evaluate(table);
  EXPECT_EQ(text_of(numbers.columns[0]) + text_of(numbers.columns[1]), "61");
}

TEST_P(Batches, AnImpureFunctionRunsExactlyAsTheProgramSays) {
  std::string calls;
  const Function note = Function::dynamic("note", "(any) -> any", [&](Call& call) {
    calls += call.arguments()[0].json() + ' ';
    call.set_result(call.arguments()[0]);
  });
  const Program program = compile({Source("(note(7), note(7), x ? note(x) : 0)"), fails_on_null()}, kNullableNumbers,
                                  {.functions = {note}});
  EXPECT_EQ(calls, "");
  const Results results =
      program.evaluate(Table(kNullableNumbers, R"([{"x": null}, {"x": 2}])"), {.on_error = OnError::Collect});
  EXPECT_EQ(calls, "7 7 7 7 2 ");
  EXPECT_EQ(text_of(results.columns[0]), "0 2");
  EXPECT_EQ(text_of(results.columns[1]), "null 3");
}

double scale(void* factor, double x, double enabled) { return enabled != 0 ? x * *static_cast<double*>(factor) : x; }
void scale_rows(void* factor, const double* const* arguments, double* results, std::size_t rows) {
  for (std::size_t row = 0; row < rows; ++row) results[row] = scale(factor, arguments[0][row], arguments[1][row]);
}

TEST_P(Batches, APureTypedFunctionWithABatchFormKeepsTheTier) {
  const Schema schema = Schema::from_json(R"({"x": "int32"})");
  const Function function = Function::typed("scale", "(number, bool) -> number", scale,
                                            {.pure = true, .user = std::make_shared<double>(10), .batch = scale_rows});
  const Results results =
      compile("scale(x, x > 1) + 1", schema, {.functions = {function}}).evaluate(Table(schema, counting_rows(4)));
  EXPECT_EQ(text_of(results.columns[0]), "1 2 21 31");
  EXPECT_EQ(results.report.tier, GetParam());
}

TEST_P(Batches, ABatchThatDoesNotMatchIsRefused) {
  const Schema schema = Schema::from_json(R"({"unused": "string", "x": "float64"})");
  const Program program = compile("x", schema);
  const auto fault = [&](void (*spoil)(ArrowArray&)) {
    const Table table(schema, R"([{"unused": "", "x": 1}, {"unused": "", "x": 2}])");
    spoil(table.array());
    return error_of([&] { return program.evaluate(table); }).type;
  };
  EXPECT_EQ(fault([](ArrowArray& batch) { batch.children[0] = nullptr; }), "none");
  EXPECT_EQ(fault([](ArrowArray& batch) { batch.children[1] = nullptr; }), "SchemaError");
  EXPECT_EQ(fault([](ArrowArray& batch) { batch.children[1] = batch.children[0]; }), "SchemaError");
  EXPECT_EQ(fault([](ArrowArray& batch) { batch.n_children = 1; }), "SchemaError");
  EXPECT_EQ(fault([](ArrowArray& batch) { batch.offset = 1; }), "SchemaError");
  EXPECT_EQ(fault([](ArrowArray& batch) { batch.length = -1; }), "SchemaError");
  EXPECT_EQ(fault([](ArrowArray& batch) { batch.release = nullptr; }), "SchemaError");
  EXPECT_EQ(fault([](ArrowArray& batch) { batch.children[1]->buffers[1] = nullptr; }), "SchemaError");
  EXPECT_EQ(fault([](ArrowArray& batch) { batch.children[1]->null_count = 1; }), "SchemaError");
  EXPECT_EQ(error_of([&] { return program.evaluate(Table(schema, R"([{"x": null}])")); }).message,
            "column 'x' of the batch is not float64: it has nulls");

  const Table table(schema, R"([{"x": 1}])");
  const auto fault_with = [&](const char* json) {
    ArrowSchema types;
    Schema::from_json(json).export_to(types);
    const Diagnostic error = error_of([&] { return program.evaluate({table.array(), types}); });
    types.release(&types);
    return error.type;
  };
  EXPECT_EQ(fault_with(R"({"other": "bool", "x": "float64?"})"), "none");
  EXPECT_EQ(fault_with(R"({"unused": "string", "x": "int64"})"), "SchemaError");
  EXPECT_EQ(fault_with(R"({"unused": "string", "y": "float64"})"), "SchemaError");
}

TEST_P(Batches, ACellThatPointsOutsideItsDataFailsItsRow) {
  // Each overwrites one 32-bit word of the second buffer, in a way that spoils the second row.
  const std::pair<const char*, int> cases[] = {{"string", 2}, {"string_view", 7}, {"dictionary<int32, string>", 1}};
  for (const auto& [type, word] : cases) {
    const Schema schema(std::vector<Field>{{"x", type}});
    const Table table(schema, R"([{"x": "a"}, {"x": "longer than twelve"}])", {.repeats = 40});
    static_cast<std::int32_t*>(const_cast<void*>(table.array().children[0]->buffers[1]))[word] = 1 << 30;
    const Diagnostic error = error_of([&] { return compile("x === 'a'", schema).evaluate(table); });
    EXPECT_EQ(error.type, "SchemaError") << type;
    EXPECT_EQ(error.row, 1) << type;
  }
}

TEST_P(Batches, ANestedColumnThatNoBranchReadsIsStillChecked) {
  const Schema schema = Schema::from_json(R"({"x": "float64", "point": "struct<y: float64>", "data": "json"})");
  const Schema stored = Schema::from_json(R"({"x": "float64", "point": "struct<y: float64>", "data": "string"})");
  const Table table(stored, R"([{"x": 1, "point": {"y": 2}, "data": "1"}, {"x": 3, "point": {"y": 4}, "data": "{"}])",
                    {.repeats = 64});
  const Results points = compile("true ? x : point", schema).evaluate(table);
  EXPECT_EQ(points.columns[0][127].json(), "3");
  const Results data = compile("true ? x : data", schema).evaluate(table, {.on_error = OnError::Null});
  EXPECT_EQ(data.columns[0][126].json(), "1");
  EXPECT_EQ(data.columns[0][127].json(), "null");
}

TEST_P(Batches, ResultsAndErrorsTogetherAreHeldToTheMemoryLimit) {
  const Options options{.limits = {.memory = 100'000}};
  const std::string long_text = "'" + std::string(9000, 'x') + "'";
  const Table few(kNullableNumbers, counting_rows(4));
  const Table many(kNullableNumbers, counting_rows(200));
  for (const std::string& text :
       {"x < 0 ? '' : " + long_text, "[x, " + long_text + "]", "null[" + long_text + " + x]"}) {
    const Program program = compile(text.c_str(), kNullableNumbers, options);
    const Diagnostic error = error_of([&] { return program.evaluate(many, {.on_error = OnError::Collect}); });
    EXPECT_EQ(error.type, "LimitError");
    EXPECT_NE(error.message.find("memory"), std::string::npos);
    EXPECT_EQ(program.evaluate(few, {.on_error = OnError::Collect}).report.rows, 4);
  }
  const Program ordinary = compile("'row ' + x", kNullableNumbers, options);
  EXPECT_EQ(ordinary.evaluate(Table(kNullableNumbers, counting_rows(50'000))).columns[0][49'999].text, "row 49999");
}

TEST_P(Batches, CancellingFailsTheBatchWhateverErrorsDo) {
  const std::atomic<bool> cancelled = true;
  const Table table(kNullableNumbers, counting_rows(10));
  EXPECT_EQ(
      error_of([&] { return compile("x").evaluate(table, {.on_error = OnError::Null, .cancel = &cancelled}); }).type,
      "LimitError");
  const Program endless = compile("(f = n => n > 0 ? f(n - 1) + f(n - 1) : 0, f(100))");
  EXPECT_EQ(
      error_of([&] { return endless.evaluate(table, {.on_error = OnError::Null, .timeout_seconds = 0.01}); }).message,
      "the deadline has passed");
}

/// Gives its tables in turn, and then fails or ends.
struct TableStream {
  std::vector<const Table*> tables;
  int last_status = 0;
  bool released = false;

  ArrowArrayStream start() {
    return {[](ArrowArrayStream*, ArrowSchema* out) { return kNullableNumbers.export_to(*out), 0; },
            [](ArrowArrayStream* stream, ArrowArray* out) {
              auto& self = *static_cast<TableStream*>(stream->private_data);
              *out = {};
              if (self.tables.empty()) return self.last_status;
              *out = self.tables.front()->array();
              self.tables.erase(self.tables.begin());
              return 0;
            },
            [](ArrowArrayStream*) { return "the disk is gone"; },
            [](ArrowArrayStream* stream) {
              static_cast<TableStream*>(stream->private_data)->released = true;
              stream->release = nullptr;
            },
            this};
  }
};

/// The first result of each batch, and then how the stream ended.
std::string drain(const Program& program, TableStream tables) {
  ArrowArrayStream input = tables.start();
  ArrowArrayStream output;
  program.evaluate_stream(input, output);
  std::string text;
  ArrowArray batch;
  while (output.get_next(&output, &batch) == 0 && batch.release != nullptr) {
    text += Value::of_number(static_cast<const double*>(batch.children[0]->buffers[1])[0]).json() + ' ';
    batch.release(&batch);
  }
  if (const char* const error = output.get_last_error(&output)) text += error;
  output.release(&output);
  return tables.released && input.release == nullptr ? text : "the input was not released";
}

TEST_P(Batches, AStreamGivesABatchOfResultsForEach) {
  const Program program = compile({fails_on_null()});
  const Table good(kNullableNumbers, counting_rows(5));
  const Table bad(kNullableNumbers, R"([{"x": 1}, {"x": null}])");
  EXPECT_EQ(drain(program, {{&good, &good}}), "1 1 ");
  EXPECT_EQ(drain(program, {{&good}, EIO}), "1 the input stream failed: the disk is gone");
  const std::string failed = drain(program, {{&good, &bad}});
  EXPECT_TRUE(failed.starts_with("1 wrongArgumentType: ") && failed.ends_with("(row 6)")) << failed;
  EXPECT_EQ(error_of([&] { return drain(compile("x", Schema::from_json(R"({"x": "int8"})")), {}); }).type,
            "SchemaError");
}

TEST_P(Batches, RowsAreEvaluatedOneACall) {
  const Schema schema = Schema::from_json(R"({"unused": "json", "n": "int32", "s": "string?", "list": "list<int8>"})");
  RowEvaluator rows(compile({Source("s + n"), Source("[...list, n]")}, schema));
  std::array<Value, 4> row{Value(), Value::of_number(7), Value::of_string("no. "), Value::of_json("[1]")};
  const std::span<const Value> outputs = rows.evaluate(row);
  EXPECT_EQ(outputs[0].json() + outputs[1].json(), R"("no. 7"[1,7])");
  for (const Value wrong : {Value::of_number(0.5), Value::of_number(-0.0), Value::of_number(1e10), Value::of_null()}) {
    row[1] = wrong;
    EXPECT_EQ(error_of([&] { return rows.evaluate(row); }).type, "SchemaError");
  }
  row[1] = Value::of_number(-1);
  EXPECT_EQ(rows.evaluate(row)[0].text, "no. -1");
  EXPECT_EQ(error_of([&] { return rows.evaluate({}); }).type, "UsageError");
}

TEST_P(Batches, RowsOfPlainNumbersAreCheckedToo) {
  const Schema schema = Schema::from_json(R"({"f": "bool", "unused": "string", "x": "float64"})");
  RowEvaluator rows(compile("f && x > 1", schema));
  std::array<Value, 3> row{Value::of_bool(true), Value(), Value::of_number(2)};
  EXPECT_EQ(rows.evaluate(row)[0].json(), "true");
  row[0] = Value::of_bool(false);
  EXPECT_EQ(rows.evaluate(row)[0].json(), "false");
  row[2] = Value::of_string("2");
  EXPECT_EQ(error_of([&] { return rows.evaluate(row); }).type, "SchemaError");
}

}  // namespace
}  // namespace treejit::testing
