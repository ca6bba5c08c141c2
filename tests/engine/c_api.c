#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <treejit/treejit.h>

static int failures;

static void check(int holds, const char* text, int line) {
  if (!holds) printf("line %d: %s\n", line, text);
  failures += !holds;
}
#define CHECK(condition) check(condition, #condition, __LINE__)

static void must(treejit_error* error) {
  if (error == NULL) return;
  puts(error->json);
  exit(1);
}

static int fails_with(treejit_error* error, const char* type) {
  const int matches = error != NULL && strcmp(error->type, type) == 0;
  treejit_error_free(error);
  return matches;
}

static int has_text(treejit_value value, const char* text) {
  return value.text_size == strlen(text) && memcmp(value.text, text, value.text_size) == 0;
}

static treejit_engine* engine;

static treejit_source* parse(const char* text, const char* dialect) {
  const treejit_source_options options = {.size = sizeof options, .dialect = dialect};
  treejit_source* source;
  must(treejit_source_new(text, strlen(text), &options, &source));
  return source;
}

static treejit_program* compile(const char* text, const char* dialect, const treejit_options* options) {
  treejit_source* source = parse(text, dialect);
  treejit_schema* schema;
  treejit_program* program;
  must(treejit_schema_from_json("{\"x\": \"float64?\"}", &schema));
  must(treejit_compile(engine, &source, 1, schema, options, &program));
  treejit_source_free(source);
  treejit_schema_free(schema);
  return program;
}

/* The rows 1, null, 3, null. */
static void release_array(struct ArrowArray* array) { array->release = NULL; }
static const double kCells[] = {1, 0, 3, 0};
static const uint8_t kValidity[] = {5};
static const void* column_buffers[] = {kValidity, kCells};
static struct ArrowArray column = {
    .length = 4, .null_count = 2, .n_buffers = 2, .buffers = column_buffers, .release = release_array};
static struct ArrowArray* columns[] = {&column};
static const void* batch_buffers[] = {NULL};
static const struct ArrowArray kBatch = {.length = 4,
                                         .n_buffers = 1,
                                         .buffers = batch_buffers,
                                         .n_children = 1,
                                         .children = columns,
                                         .release = release_array};

static void test_batches(void) {
  const char* const types[] = {"int32"};
  const treejit_options options = {.size = sizeof options, .tier = TREEJIT_TIER_VECTOR, .result_types = types};
  treejit_program* program = compile("add(x, 1)", "kenpali", &options);
  struct ArrowArray array;
  struct ArrowSchema schema;
  treejit_error* error = treejit_evaluate(program, &kBatch, NULL, &array, &schema, NULL);
  CHECK(error != NULL && error->row == 1 && error->line == 1 && strstr(error->json, "\"details\"") != NULL);
  treejit_error_free(error);

  treejit_run_options run = {.size = sizeof run, .on_error = TREEJIT_ON_ERROR_COLLECT};
  treejit_report report = {.size = sizeof report};
  must(treejit_evaluate(program, &kBatch, &run, &array, &schema, &report));
  CHECK(report.tier == TREEJIT_TIER_VECTOR && report.rows == 4);
  CHECK(report.errors->row == 1 && report.errors->next->row == 3 && report.errors->next->next == NULL);
  CHECK(strcmp(schema.format, "i") == 0 && array.null_count == 2 && ((const int32_t*)array.buffers[1])[2] == 4);
  treejit_error_free(report.errors);
  array.release(&array);
  schema.release(&schema);

  const uint32_t selection[] = {2, 0};
  int32_t numbers[2];
  const treejit_buffer buffer = {.values = numbers};
  run = (treejit_run_options){.size = sizeof run, .selection = selection, .selection_count = 2};
  must(treejit_evaluate_into(program, &kBatch, &run, &buffer, NULL));
  CHECK(numbers[0] == 4 && numbers[1] == 2);

  char* json;
  must(treejit_program_explain(program, &json));
  CHECK(strcmp(json, "{\"tier\":\"vector\",\"outputs\":[{\"kinds\":\"number\",\"type\":\"int32?\"}],\"remarks\":[]}") ==
        0);
  treejit_text_free(json);
  CHECK(treejit_program_used_columns(program, NULL) == 1);
  treejit_program_free(program);
}

static void test_filters(void) {
  treejit_program* program = compile("x > 2", NULL, NULL);
  uint8_t bitmap;
  uint32_t rows[4];
  treejit_report report = {.size = sizeof report};
  must(treejit_filter(program, &kBatch, NULL, &bitmap, &report));
  CHECK(bitmap == 4 && report.rows == 1);
  must(treejit_select(program, &kBatch, NULL, rows, &report));
  CHECK(rows[0] == 2 && report.rows == 1);

  treejit_cancel* cancel;
  must(treejit_cancel_new(&cancel));
  treejit_cancel_set(cancel, 1);
  const treejit_run_options run = {.size = sizeof run, .cancel = cancel};
  CHECK(fails_with(treejit_filter(program, &kBatch, &run, &bitmap, NULL), "LimitError"));
  treejit_cancel_free(cancel);
  treejit_program_free(program);
}

static void greet(void* user, treejit_call* call, const treejit_value* arguments, size_t count) {
  const treejit_value greeting = {.kind = TREEJIT_STRING, .text = "hello", .text_size = 5};
  (void)user;
  if (count == 1 && arguments[0].kind == TREEJIT_NUMBER) {
    treejit_call_set_result(call, &greeting);
  } else {
    treejit_call_fail(call, "nobody is there");
  }
}

static double halve(void* user, double x) { return user != NULL ? x / 2 : 0; }
static void count_release(void* releases) { ++*(int*)releases; }

static void test_functions_and_rows(int* releases) {
  treejit_function* functions[2];
  treejit_function_options declared = {.size = sizeof declared,
                                       .name = "greet",
                                       .signature = "(any) -> string",
                                       .dynamic = greet,
                                       .user = releases,
                                       .release = count_release};
  must(treejit_function_new(&declared, &functions[0]));
  declared.name = "halve";
  declared.dynamic = NULL;
  declared.typed = (void (*)(void))halve;
  CHECK(fails_with(treejit_function_new(&declared, &functions[1]), "UsageError"));
  declared.signature = "(number) -> number";
  must(treejit_function_new(&declared, &functions[1]));

  const treejit_options options = {.size = sizeof options, .functions = functions, .function_count = 2};
  treejit_program* program = compile("greet(x) + halve(x)", NULL, &options);
  treejit_row_evaluator* rows;
  must(treejit_row_evaluator_new(program, NULL, &rows));
  treejit_program_free(program);
  treejit_function_free(functions[0]);
  treejit_function_free(functions[1]);

  treejit_value cell = {.kind = TREEJIT_NUMBER, .number = 3};
  treejit_value output;
  must(treejit_evaluate_row(rows, &cell, &output));
  CHECK(output.kind == TREEJIT_STRING && has_text(output, "hello1.5"));
  cell.kind = TREEJIT_NULL;
  treejit_error* error = treejit_evaluate_row(rows, &cell, &output);
  CHECK(error != NULL && strstr(error->message, "nobody is there") != NULL);
  treejit_error_free(error);
  cell.kind = 99;
  CHECK(fails_with(treejit_evaluate_row(rows, &cell, &output), "UsageError"));
  treejit_row_evaluator_free(rows);
  CHECK(*releases == 0);
}

static void count_line(void* size, const char* line, size_t line_size) {
  *(size_t*)size += line[0] == 'a' ? line_size : 0;
}

static void test_contexts(void) {
  treejit_source* source = parse("{\"$add\": [\"$x\", 1], \"id\": 7}", NULL);
  treejit_result* result;
  must(treejit_eval(engine, source, "{\"x\": 2}", NULL, NULL, &result));
  CHECK(result->value.number == 3 && strcmp(result->metadata, "{\"id\":7}") == 0);
  treejit_result_free(result);
  const char* const name = "x";
  const treejit_value value = {.kind = TREEJIT_NULL};
  CHECK(fails_with(treejit_eval_values(engine, source, &name, &value, 1, NULL, NULL, &result), "TypeError"));
  treejit_source_free(source);

  size_t written = 0;
  const treejit_run_options run = {.size = sizeof run, .write = count_line, .user = &written};
  source = parse("write(\"abc\"); 1 | to(100000) | sum", "kenpali");
  const treejit_limits limits = {.size = sizeof limits, .steps = 1000};
  const treejit_options options = {.size = sizeof options, .limits = &limits};
  CHECK(fails_with(treejit_eval(engine, source, NULL, &options, &run, &result), "LimitError"));
  CHECK(written == 3);
  treejit_source_free(source);
}

static void test_each_limit(void) {
  static const struct {
    const char* name;
    const char* text;
    treejit_limits limits;
  } kCases[] = {
      {"program_bytes", "1 + 2 + 3", {.size = sizeof(treejit_limits), .program_bytes = 4}},
      {"nesting", "((((((1))))))", {.size = sizeof(treejit_limits), .nesting = 3}},
      {"call_depth", "f = n => n < 1 ? 0 : 1 + f(n - 1); f(99)", {.size = sizeof(treejit_limits), .call_depth = 9}},
      {"memory", "'x'.repeat(1e5)", {.size = sizeof(treejit_limits), .memory = 1000}}};
  for (size_t i = 0; i < sizeof kCases / sizeof *kCases; ++i) {
    const treejit_source_options reading = {.size = sizeof reading, .limits = &kCases[i].limits};
    const treejit_options options = {.size = sizeof options, .limits = &kCases[i].limits};
    treejit_source* source = NULL;
    treejit_result* result = NULL;
    treejit_error* error = treejit_source_new(kCases[i].text, strlen(kCases[i].text), &reading, &source);
    if (error == NULL) error = treejit_eval(engine, source, NULL, &options, NULL, &result);
    CHECK(error != NULL && strstr(error->message, kCases[i].name) != NULL);
    CHECK(fails_with(error, "LimitError"));
    treejit_source_free(source);
  }
}

static void test_wrong_calls(void) {
  treejit_source* source;
  treejit_program* program;
  CHECK(fails_with(treejit_source_new("1 +", 3, NULL, &source), "SyntaxError"));
  CHECK(fails_with(treejit_source_new(NULL, 3, NULL, &source), "UsageError"));
  CHECK(fails_with(treejit_source_new("1", 1, NULL, NULL), "UsageError"));
  CHECK(fails_with(treejit_compile(engine, NULL, 0, NULL, NULL, &program), "UsageError"));
  CHECK(fails_with(treejit_evaluate(NULL, &kBatch, NULL, NULL, NULL, NULL), "UsageError"));
  const treejit_source_options unsized = {.dialect = "fig"};
  CHECK(fails_with(treejit_source_new("1", 1, &unsized, &source), "UsageError"));
  treejit_source_free(NULL);
  treejit_error_free(NULL);
}

static void test_other_versions(void) {
  treejit_source* source;
  const treejit_source_options older = {.size = offsetof(treejit_source_options, name), .form = 99};
  must(treejit_source_new("1", 1, &older, &source));
  treejit_source_free(source);

  struct {
    treejit_source_options known;
    int64_t added;
  } newer = {.known = {.size = sizeof newer}};
  must(treejit_source_new("1", 1, &newer.known, &source));
  treejit_source_free(source);
  newer.added = 1;
  CHECK(fails_with(treejit_source_new("1", 1, &newer.known, &source), "UsageError"));
}

int main(void) {
  int releases = 0;
  must(treejit_engine_new(NULL, &engine));
  test_batches();
  test_filters();
  test_functions_and_rows(&releases);
  test_contexts();
  test_each_limit();
  test_wrong_calls();
  test_other_versions();
  treejit_engine_free(engine);
  CHECK(releases == 2);
  return failures != 0;
}
