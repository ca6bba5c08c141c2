/* A host that gives a program its functions, and stops another. The exit status is the line of a failed check. */
#include <string.h>

#include "endless.h"
#include "levied.h"
#include "priced.h"

#define CHECK(condition) \
  if (!(condition)) return __LINE__

double treejit_host_tax(double price, bool reduced) { return price * (reduced ? 0.05 : 0.25); }

int treejit_host_label(const treejit_rt_value* arguments, size_t count, treejit_rt_value* result) {
  const bool known = count == 1 && arguments[0].kind == TREEJIT_RT_KIND_STRING && arguments[0].text[0] == 'b';
  result->kind = TREEJIT_RT_KIND_STRING;
  result->text = known ? "book " : "no such code";
  result->length = strlen(result->text);
  return known ? TREEJIT_RT_OK : TREEJIT_RT_ERROR;
}

static int fails_with(int status, const treejit_rt_error* const* error, const char* type, const char* words) {
  return status == TREEJIT_RT_ERROR && strcmp((*error)->type, type) == 0 && strstr((*error)->message, words) != NULL;
}

static size_t rows_in_batches;

double treejit_host_levy(double price, bool small) { return small ? 1 : price / 2; }

void treejit_batch_host_levy(const double* const* arguments, double* results, size_t rows) {
  rows_in_batches += rows;
  for (size_t row = 0; row < rows; ++row) results[row] = treejit_host_levy(arguments[0][row], arguments[1][row] != 0);
}

static void forget(struct ArrowArray* array) { array->release = NULL; }

static int check_batch_form(void) {
  enum { kRows = 301 };
  double prices[kRows];
  for (int row = 0; row < kRows; ++row) prices[row] = row;
  const void* buffers[] = {NULL, prices};
  struct ArrowArray price = {.length = kRows, .n_buffers = 2, .buffers = buffers, .release = forget};
  struct ArrowArray* columns[] = {&price, NULL};
  const struct ArrowArray rows = {
      .length = kRows, .n_buffers = 1, .buffers = buffers, .n_children = 2, .children = columns, .release = forget};
  struct ArrowArray result;
  CHECK(levied_batch(&rows, NULL, TREEJIT_RT_FAIL_BATCH, &result, NULL, NULL) == TREEJIT_RT_OK);
  CHECK(rows_in_batches >= kRows); /* The last vector is padded. */
  for (int row = 0; row < kRows; ++row) {
    const double wanted = row < 100 ? row + 1 : row * 1.5;
    double alone = 0;
    CHECK(((const double*)result.buffers[1])[row] == wanted);
    CHECK(levied(row, "", 0, &alone, NULL) == TREEJIT_RT_OK && alone == wanted);
  }
  result.release(&result);
  return 0;
}

int main(void) {
  treejit_rt_value text;
  const treejit_rt_error* error = NULL;
  CHECK(priced(40, "b1", 2, &text, NULL) == TREEJIT_RT_OK && strcmp(text.text, "book 2") == 0);
  CHECK(priced(400, "b1", 2, &text, NULL) == TREEJIT_RT_OK && strcmp(text.text, "book 100") == 0);
  CHECK(fails_with(priced(40, "x", 1, &text, &error), &error, "EvalError", "no such code"));
  CHECK(priced(40, "x", 1, &text, NULL) == TREEJIT_RT_ERROR);

  struct ArrowArray result;
  CHECK(
      fails_with(priced_batch(NULL, NULL, TREEJIT_RT_FAIL_BATCH, &result, NULL, &error), &error, "UsageError", "rows"));

  double number = 0;
  CHECK(endless(10, "", 0, &number, &error) == TREEJIT_RT_OK && number == 55);
  CHECK(fails_with(endless(1e9, "", 0, &number, &error), &error, "LimitError", "call_depth"));
  const volatile bool cancel = true;
  treejit_rt_set_controls(&(treejit_rt_controls){.size = sizeof(treejit_rt_controls), .cancel = &cancel});
  CHECK(fails_with(endless(100, "", 0, &number, &error), &error, "LimitError", "cancel"));
  treejit_rt_set_controls(&(treejit_rt_controls){.size = sizeof(treejit_rt_controls), .timeout_seconds = 0.01});
  CHECK(fails_with(endless(100, "", 0, &number, &error), &error, "LimitError", "deadline"));
  treejit_rt_set_controls(NULL);
  return check_batch_form();
}
