/* Evaluates a rule over two columns into the host's own memory, then for single rows.
 *
 *   cc c_host.c $(pkg-config --cflags --libs treejit) */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <treejit/treejit.h>

enum { ROWS = 3 };

static void check(treejit_error* error) {
  if (error == NULL) return;
  fprintf(stderr, "%s: %s\n", error->type, error->message);
  treejit_error_free(error);
  exit(1);
}

/* The columns are the host's own, so there is nothing to free. */
static void release(struct ArrowArray* array) { array->release = NULL; }

int main(void) {
  const char* rule = "price * (1 - discount)";
  treejit_engine* engine;
  treejit_source* source;
  treejit_schema* schema;
  treejit_program* program;
  check(treejit_engine_new(NULL, &engine));
  check(treejit_source_new(rule, strlen(rule), NULL, &source));
  check(treejit_schema_from_json("{\"price\": \"float64\", \"discount\": \"float64\"}", &schema));
  check(treejit_compile(engine, &source, 1, schema, NULL, &program));

  /* A host that speaks Arrow has a batch already. Any other describes its columns like this, without a copy. */
  const double prices[ROWS] = {100, 250, 80};
  const double discounts[ROWS] = {0.25, 0.5, 0};
  const void* price_buffers[] = {NULL, prices};
  const void* discount_buffers[] = {NULL, discounts};
  const void* batch_buffers[] = {NULL};
  struct ArrowArray price = {.length = ROWS, .n_buffers = 2, .buffers = price_buffers, .release = release};
  struct ArrowArray discount = {.length = ROWS, .n_buffers = 2, .buffers = discount_buffers, .release = release};
  struct ArrowArray* columns[] = {&price, &discount};
  const struct ArrowArray batch = {.length = ROWS,
                                   .n_buffers = 1,
                                   .buffers = batch_buffers,
                                   .n_children = 2,
                                   .children = columns,
                                   .release = release};

  double totals[ROWS];
  const treejit_buffer buffer = {.values = totals};
  check(treejit_evaluate_into(program, &batch, NULL, &buffer, NULL));
  for (int row = 0; row < ROWS; ++row) printf("row %d: %g\n", row, totals[row]);

  treejit_number_function total;
  check(treejit_program_number_function(program, &total));
  if (total != NULL) printf("one row: %g\n", total((const double[]){40, 0.125}));

  treejit_program_free(program);
  treejit_schema_free(schema);
  treejit_source_free(source);
  treejit_engine_free(engine);
  return 0;
}
