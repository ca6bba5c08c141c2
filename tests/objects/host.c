/* Runs each program over each row, singly and as a batch, and prints a line of JSON for each outcome. Numbers are in
 * hexadecimal, and so is text. The test writes cases.h: the programs' headers, PROGRAMS, ROWS and the columns. */
#include <stdio.h>
#include <string.h>

#include "cases.h"

#define COLUMNS double, const double*, int64_t, bool, const char*, size_t, const char*, size_t
#define CELLS(row)                                                                                              \
  a[row], bit(b_valid, row) ? &b[row] : NULL, n[row], bit(flag, row), bit(s_valid, row) ? s + s_at[row] : NULL, \
      (size_t)(s_at[row + 1] - s_at[row]), bit(data_valid, row) ? data + data_at[row] : NULL,                   \
      (size_t)(data_at[row + 1] - data_at[row])

static bool bit(const void* bitmap, int64_t row) { return (((const uint8_t*)bitmap)[row / 8] >> (row % 8)) & 1; }

static void print_text(const char* key, const char* text, size_t length) {
  printf("\"%s\": \"", key);
  for (size_t at = 0; at < length; ++at) printf("%02x", (unsigned char)text[at]);
  printf("\"");
}

static void print_error(const treejit_rt_error* error) {
  const char* const keys[] = {"type", "message", "details", "calls", "pointer"};
  const char* const texts[] = {error->type, error->message, error->details, error->calls, error->pointer};
  printf("{\"error\": {");
  for (int field = 0; field < 5 && texts[field] != NULL; ++field) {
    print_text(keys[field], texts[field], strlen(texts[field]));
    printf(", ");
  }
  printf("\"line\": %d, \"column\": %d, \"row\": %d}}\n", (int)error->line, (int)error->column, (int)error->row);
}

static void print_outcome(int status, treejit_rt_value value, const treejit_rt_error* error) {
  if (status == TREEJIT_RT_ERROR) {
    print_error(error);
    return;
  }
  printf("{\"kind\": %d, \"number\": \"%a\", ", status == TREEJIT_RT_NULL ? TREEJIT_RT_KIND_NULL : value.kind,
         value.number);
  print_text("text", value.text, value.length);
  printf("}\n");
}

#define DEFINE_ROW_RUNNER(runner, Result, as_value)                                \
  static void runner(int (*program)(COLUMNS, Result*, const treejit_rt_error**)) { \
    for (int row = 0; row < ROWS; ++row) {                                         \
      Result result;                                                               \
      const treejit_rt_error* error = NULL;                                        \
      memset(&result, 0, sizeof result);                                           \
      const int status = program(CELLS(row), &result, &error);                     \
      print_outcome(status, as_value, error);                                      \
    }                                                                              \
  }
DEFINE_ROW_RUNNER(run_doubles, double, ((treejit_rt_value){TREEJIT_RT_KIND_NUMBER, result, "", 0}))
DEFINE_ROW_RUNNER(run_bools, bool, ((treejit_rt_value){TREEJIT_RT_KIND_BOOL, result, "", 0}))
DEFINE_ROW_RUNNER(run_values, treejit_rt_value, result)

#ifndef WITHOUT_RUNTIME
static treejit_rt_value cell(const struct ArrowArray* column, const struct ArrowSchema* type, int row) {
  treejit_rt_value value = {TREEJIT_RT_KIND_NULL, 0, "", 0};
  if (column->buffers[0] != NULL && !bit(column->buffers[0], row)) return value;
  if (type->format[0] == 'u') {
    const int32_t* offsets = column->buffers[1];
    value.kind = type->metadata != NULL ? TREEJIT_RT_KIND_JSON : TREEJIT_RT_KIND_STRING;
    value.text = (const char*)column->buffers[2] + offsets[row];
    value.length = (size_t)(offsets[row + 1] - offsets[row]);
  } else {
    value.kind = type->format[0] == 'g' ? TREEJIT_RT_KIND_NUMBER : TREEJIT_RT_KIND_BOOL;
    value.number = type->format[0] == 'g' ? ((const double*)column->buffers[1])[row] : bit(column->buffers[1], row);
  }
  return value;
}

static void keep(struct ArrowArray* array) { (void)array; }

/* Prints each row with errors as nulls, and then the first error or nothing. */
static void run_batch(int (*program)(const struct ArrowArray*, const struct ArrowSchema*, int, struct ArrowArray*,
                                     struct ArrowSchema*, const treejit_rt_error**)) {
  const void* buffers[][3] = {
      {NULL, a}, {b_valid, b}, {NULL, n}, {NULL, flag}, {s_valid, s_at, s}, {data_valid, data_at, data}, {NULL}};
  struct ArrowArray columns[6];
  struct ArrowArray* children[6];
  for (int index = 0; index < 6; ++index) {
    columns[index] = (struct ArrowArray){
        .length = ROWS, .null_count = -1, .n_buffers = index < 4 ? 2 : 3, .buffers = buffers[index], .release = keep};
    children[index] = &columns[index];
  }
  const struct ArrowArray rows = {
      .length = ROWS, .n_buffers = 1, .n_children = 6, .buffers = buffers[6], .children = children, .release = keep};
  struct ArrowArray result;
  struct ArrowSchema type;
  const treejit_rt_error* error = NULL;
  if (program(&rows, NULL, TREEJIT_RT_GIVE_NULL, &result, &type, &error) != TREEJIT_RT_OK) {
    print_error(error);
    return;
  }
  for (int row = 0; row < ROWS; ++row) print_outcome(TREEJIT_RT_OK, cell(&result, &type, row), NULL);
  result.release(&result);
  type.release(&type);
  if (program(&rows, NULL, TREEJIT_RT_FAIL_BATCH, &result, NULL, &error) == TREEJIT_RT_OK) {
    result.release(&result);
    printf("{}\n");
  } else {
    print_error(error);
  }
}
#else
#define run_batch(program)
#endif

#define RUN(name)                                                       \
  _Generic(&name,                                                       \
      int (*)(COLUMNS, double*, const treejit_rt_error**): run_doubles, \
      int (*)(COLUMNS, bool*, const treejit_rt_error**): run_bools,     \
      default: run_values)(name);                                       \
  run_batch(name##_batch);

int main(void) {
  PROGRAMS(RUN)
  return 0;
}
