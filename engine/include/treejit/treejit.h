/* treejit's C API, for C99 and for any language that can call C. docs/embedding.md has a tour.
 *
 * Errors. A function that can fail returns null, or an error that the caller frees. After a failure every object is
 * still usable, and no output has been handed over. No exception leaves the library.
 *
 * Ownership. What a `_new`, `_from_` or `compile` call gives is freed with its `_free`, which accepts null. An object
 * keeps alive all that it needs, so they may be freed in any order. Every other pointer is borrowed for the length of
 * the call, unless its comment says otherwise. Text is UTF-8.
 *
 * Threads. An object that is passed as const may be used by many threads at once, and in a child after `fork`.
 *
 * Growth. A struct that starts with `size` gains fields at its end. Set `size` to its `sizeof`, and all that you do
 * not care about to zero, which always means the default:
 *
 *   treejit_options options = {.size = sizeof options, .tier = TREEJIT_TIER_VECTOR};
 *
 * A null pointer to one means all defaults. */
#ifndef TREEJIT_H
#define TREEJIT_H

#include <stddef.h>
#include <stdint.h>

#include "treejit/arrow.h"
#include "treejit/export.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The library's version, as `major.minor.patch`. */
TREEJIT_API const char* treejit_version(void);

/* Frees text that a function has handed over. */
TREEJIT_API void treejit_text_free(char* text);

/* ------------------------------------------------------------------------------------------------------- Errors */

/* Only the library makes one, and it may gain fields at its end. */
typedef struct treejit_error {
  /* A dialect's own, or `SyntaxError`, `NameError`, `TypeError`, `ArityError`, `EvalError`, `LimitError`,
   * `SchemaError`, `UsageError` (a wrong call of this API), `MemoryError` or `InternalError`. */
  const char* type;
  const char* message;
  const char* json; /* All of it as a JSON object, with `details`, `calls`, `pointer`... where there are any. */
  uint32_t line;    /* In the source's text, from 1; zero if unknown. */
  uint32_t column;
  int64_t row;                      /* In the batch, from 0; -1 if it belongs to no row. */
  size_t output;                    /* Which source, of several compiled together. */
  const struct treejit_error* next; /* In a report's list. */
} treejit_error;

/* Frees an error and those that follow it. */
TREEJIT_API void treejit_error_free(treejit_error* error);

/* ------------------------------------------------------------------------------------------------------- Values */

/* TREEJIT_JSON is any value as JSON text, and is how arrays and objects cross the API. */
enum { TREEJIT_UNDEFINED, TREEJIT_NULL, TREEJIT_BOOL, TREEJIT_NUMBER, TREEJIT_STRING, TREEJIT_JSON };

/* A view of a value. Its layout is fixed. */
typedef struct treejit_value {
  int32_t kind;
  double number;    /* 1 or 0 for a bool. */
  const char* text; /* Need not end in a zero byte. */
  size_t text_size;
} treejit_value;

/* Past one of these comes a `LimitError` that names it. docs/limits.md has the defaults. */
typedef struct treejit_limits {
  size_t size;
  uint64_t program_bytes;
  uint64_t nesting;
  uint64_t steps; /* This and the next two are for each evaluation, which is one row. */
  uint64_t call_depth;
  uint64_t memory;
} treejit_limits;

/* ------------------------------------------------------------------------------------------------------- Engine */

enum { TREEJIT_LOG_OFF, TREEJIT_LOG_WARNING, TREEJIT_LOG_INFO, TREEJIT_LOG_DEBUG };
enum { TREEJIT_PERF_DEFAULT, TREEJIT_PERF_MAP, TREEJIT_PERF_JITDUMP };

typedef struct treejit_engine_options {
  size_t size;
  size_t cache_bytes; /* Roughly the most that cached programs hold; 1 for no cache. */
  const char* cpu;    /* The widest instructions to use: `avx512`, `avx2` or `sse2`. */
  int32_t perf;       /* How code is announced to Linux perf; by default as `TREEJIT_PERF` in the environment says. */
  int32_t log_level;
  /* Gets one message at a time, for as long as the engine or one of its programs lives; without it, stderr does. */
  void (*log)(void* user, int32_t level, const char* message, size_t message_size);
  void* log_user;
} treejit_engine_options;

/* Compiles programs and caches their code. */
typedef struct treejit_engine treejit_engine;
TREEJIT_API treejit_error* treejit_engine_new(const treejit_engine_options* options, treejit_engine** engine);
TREEJIT_API void treejit_engine_free(treejit_engine* engine);

/* ------------------------------------------------------------------------------------------- Sources and schemas */

enum { TREEJIT_FORM_DETECT, TREEJIT_FORM_TREE, TREEJIT_FORM_TEXT };

typedef struct treejit_source_options {
  size_t size;
  /* `subscript`, `fig`, `jse`, `kenpali` or `scalariq`. Without one, a tree's shape decides, and text is Subscript. */
  const char* dialect;
  const char* name; /* A file name or label, for logs, profilers and debuggers. */
  const treejit_limits* limits;
  int64_t form;
} treejit_source_options;

/* A parsed program: a tree in JSON, or a dialect's source text. */
typedef struct treejit_source treejit_source;
TREEJIT_API treejit_error* treejit_source_new(const char* text, size_t text_size, const treejit_source_options* options,
                                              treejit_source** source);
TREEJIT_API void treejit_source_free(treejit_source* source);
/* Hands over the tree, as compact JSON. */
TREEJIT_API treejit_error* treejit_source_tree(const treejit_source* source, char** json);

/* The names and types of a table's columns, in the order of a batch's children. */
typedef struct treejit_schema treejit_schema;
/* Copies a struct's schema; the caller still releases it. Columns that no program uses may be of any type. */
TREEJIT_API treejit_error* treejit_schema_from_arrow(const struct ArrowSchema* arrow, treejit_schema** schema);
/* Reads a schema file's text, such as `{"price": "float64?"}`. */
TREEJIT_API treejit_error* treejit_schema_from_json(const char* json, treejit_schema** schema);
TREEJIT_API void treejit_schema_free(treejit_schema* schema);

/* ----------------------------------------------------------------------------------------------- Host functions */

/* One call of a dynamic function, valid until that returns. Its result is null unless one of these is called. */
typedef struct treejit_call treejit_call;
TREEJIT_API void treejit_call_set_result(treejit_call* call, const treejit_value* value); /* Copies the value. */
TREEJIT_API void treejit_call_fail(treejit_call* call, const char* message);

/* Set either `dynamic` or `typed`. They run on whichever threads evaluate the program. */
typedef struct treejit_function_options {
  size_t size;
  const char* name;
  /* `(number, string|null, any...) -> number`, of `undefined`, `null`, `bool`, `number`, `string`, `array`, `object`
   * and `any`. Other arguments are an `ArityError` or a `TypeError`, without a call. */
  const char* signature;
  void (*dynamic)(void* user, treejit_call* call, const treejit_value* arguments, size_t count);
  /* Really `double (*)(void* user, double...)`, for up to eight numbers or bools. Generated code calls it directly. */
  void (*typed)(void);
  /* Computes `results[row]` from `arguments[parameter][row]`. A pure typed function with this keeps the vector tier. */
  void (*batch)(void* user, const double* const* arguments, double* results, size_t rows);
  void* user;
  /* Called once no program or cache entry can call the function; never if `treejit_function_new` fails. */
  void (*release)(void* user);
  const char* module; /* The JSE module that holds it; null if it is always there. */
  /* Non-zero if the result depends on the arguments alone, so that calls may be merged, dropped, repeated or made for
   * any numbers. Any other function is called exactly when and as often as the program says. */
  int64_t pure;
} treejit_function_options;

typedef struct treejit_function treejit_function;
TREEJIT_API treejit_error* treejit_function_new(const treejit_function_options* options, treejit_function** function);
TREEJIT_API void treejit_function_free(treejit_function* function);

/* ---------------------------------------------------------------------------------------------------- Compiling */

/* TREEJIT_TIER_AUTO is only a request: interpret at once, and compile when that pays. */
enum { TREEJIT_TIER_AUTO, TREEJIT_TIER_INTERPRETER, TREEJIT_TIER_MIXED, TREEJIT_TIER_NATIVE, TREEJIT_TIER_VECTOR };

typedef struct treejit_options {
  size_t size;
  int32_t tier;           /* The highest tier, compiled at once. */
  int32_t trace;          /* Non-zero shows each subexpression's value to `treejit_run_options.observe`. */
  uint64_t expected_rows; /* Tells TREEJIT_TIER_AUTO how many rows are coming. */
  /* One for each output: null, an integer or float type, `bool`, `string`, `large_string`, `json` or `large_json`. */
  const char* const* result_types;
  treejit_function* const* functions;
  size_t function_count;
  const char* const* modules; /* The JSE modules to load; null for the default ones. */
  size_t module_count;
  const treejit_limits* limits;
} treejit_options;

/* One or more sources compiled for a schema, an output each. They share common subexpressions. */
typedef struct treejit_program treejit_program;
TREEJIT_API treejit_error* treejit_compile(const treejit_engine* engine, treejit_source* const* sources, size_t count,
                                           const treejit_schema* schema, const treejit_options* options,
                                           treejit_program** program);
TREEJIT_API void treejit_program_free(treejit_program* program);

/* Gives how many columns the program reads, and their indices, which live as long as it does. */
TREEJIT_API size_t treejit_program_used_columns(const treejit_program* program, const size_t** columns);
/* Fills in a struct with a field an output, which the caller releases. */
TREEJIT_API treejit_error* treejit_program_result_schema(const treejit_program* program, struct ArrowSchema* schema);
/* Hands over a JSON object: `tier`; `outputs`, each with `kinds`, `type` and any JSE `metadata`; and `remarks` on what
 * missed a higher tier, each with `missed`, `reason`, `message` and its place. */
TREEJIT_API treejit_error* treejit_program_explain(const treejit_program* program, char** json);

enum { TREEJIT_LISTING_IR, TREEJIT_LISTING_LLVM, TREEJIT_LISTING_ASSEMBLY };
TREEJIT_API treejit_error* treejit_program_listing(const treejit_program* program, int32_t listing, char** text);

/* ------------------------------------------------------------------------------------------------------ Running */

/* Ends the calls that were given it with a `LimitError`. */
typedef struct treejit_cancel treejit_cancel;
TREEJIT_API treejit_error* treejit_cancel_new(treejit_cancel** cancel);
TREEJIT_API void treejit_cancel_set(treejit_cancel* cancel, int cancelled); /* From any thread or signal handler. */
TREEJIT_API void treejit_cancel_free(treejit_cancel* cancel);

/* A row's error fails the batch, gives null, or gives null and is listed in the report. */
enum { TREEJIT_ON_ERROR_FAIL, TREEJIT_ON_ERROR_NULL, TREEJIT_ON_ERROR_COLLECT };

typedef struct treejit_run_options {
  size_t size;
  int32_t on_error;
  int32_t threads;        /* The most that share a large batch; 0 for only the caller's, -1 for one a core. */
  double timeout_seconds; /* For the whole call. */
  const treejit_cancel* cancel;

  /* For one batch. Given its schema, the types are checked too, which an array alone does not show. */
  const struct ArrowSchema* batch_schema;
  /* For one batch. If not null, only these rows run, and result `i` is that of row `selection[i]`. */
  const uint32_t* selection;
  size_t selection_count;

  /* A call with either of these uses one thread. `write` gets the lines of Kenpali's `write` and `debug`. */
  void (*write)(void* user, const char* line, size_t line_size);
  void (*observe)(void* user, const char* pointer, uint32_t line, uint32_t column, const char* json);
  void* user;
} treejit_run_options;

/* The caller sets `size`. Wherever one is asked for, it may be null. */
typedef struct treejit_report {
  size_t size;
  int64_t tier;          /* The tier that ran. */
  int64_t rows;          /* The results written or, for a filter, the rows that passed. */
  treejit_error* errors; /* Under TREEJIT_ON_ERROR_COLLECT, a list by row that the caller frees. */
} treejit_report;

/* A batch is a struct array with a child for each of the schema's columns. treejit neither changes nor releases it,
 * and does not look at a child that the program does not use. */

/* Fills in a new array and its schema for each output. The caller releases them. `schemas` may be null. */
TREEJIT_API treejit_error* treejit_evaluate(const treejit_program* program, const struct ArrowArray* batch,
                                            const treejit_run_options* options, struct ArrowArray* arrays,
                                            struct ArrowSchema* schemas, treejit_report* report);

/* The caller's memory for one output of a number or bool type. Its layout is fixed. */
typedef struct treejit_buffer {
  void* values;      /* An element a row or, for `bool`, a bitmap. It must not overlap the batch. */
  uint8_t* validity; /* A bitmap of `(rows + 7) / 8` bytes. Without one, a null result is an error. */
} treejit_buffer;

/* Writes to a buffer for each output. */
TREEJIT_API treejit_error* treejit_evaluate_into(const treejit_program* program, const struct ArrowArray* batch,
                                                 const treejit_run_options* options, const treejit_buffer* buffers,
                                                 treejit_report* report);

/* Takes `batches` over, unless it fails, and fills in a stream of struct arrays with a child an output. The `cancel`
 * and `user` of `options` must outlive that stream, and the timeout is for each batch. It cannot collect errors. */
TREEJIT_API treejit_error* treejit_evaluate_stream(const treejit_program* program, struct ArrowArrayStream* batches,
                                                   const treejit_run_options* options,
                                                   struct ArrowArrayStream* results);

/* Writes a bit a result, set where the program's one output is true. False, null and undefined do not pass, and any
 * other value is an error for its row. */
TREEJIT_API treejit_error* treejit_filter(const treejit_program* program, const struct ArrowArray* batch,
                                          const treejit_run_options* options, uint8_t* bitmap, treejit_report* report);

/* Writes the batch's indices of the rows that pass. `rows` has room for all, and may be the options' selection. */
TREEJIT_API treejit_error* treejit_select(const treejit_program* program, const struct ArrowArray* batch,
                                          const treejit_run_options* options, uint32_t* rows, treejit_report* report);

/* ----------------------------------------------------------------------------------------------- A row at a time */

/* Takes the values of the schema's columns, bools as 1 and 0, and gives the result likewise. */
typedef double (*treejit_number_function)(const double* columns);

/* Gives machine code for one row at the price of a C call, valid while the program lives. Gives null unless the used
 * columns and the one output are each only a number or only a bool, and the program can neither fail nor loop. */
TREEJIT_API treejit_error* treejit_program_number_function(const treejit_program* program,
                                                           treejit_number_function* function);

/* Evaluates any program a row a call, without allocating if it is scalar. For one thread at a time. The `cancel` and
 * `user` of `options` must outlive it. */
typedef struct treejit_row_evaluator treejit_row_evaluator;
TREEJIT_API treejit_error* treejit_row_evaluator_new(const treejit_program* program, const treejit_run_options* options,
                                                     treejit_row_evaluator** evaluator);
TREEJIT_API void treejit_row_evaluator_free(treejit_row_evaluator* evaluator);
/* Takes a value for each of the schema's columns and writes one for each output, whose text lasts until the next
 * call. */
TREEJIT_API treejit_error* treejit_evaluate_row(treejit_row_evaluator* evaluator, const treejit_value* columns,
                                                treejit_value* outputs);

/* ---------------------------------------------------------------------------------------------- Without a schema */

/* Only the library makes one, and it may gain fields at its end. */
typedef struct treejit_result {
  treejit_value value;
  const char* metadata; /* The other keys of a JSE program's root, as a JSON object; empty if it has none. */
  int32_t tier;
} treejit_result;
TREEJIT_API void treejit_result_free(treejit_result* result);

/* Evaluates once against a context: a JSON object, or null for none. Code is cached by the kinds of its values. */
TREEJIT_API treejit_error* treejit_eval(const treejit_engine* engine, const treejit_source* source, const char* context,
                                        const treejit_options* options, const treejit_run_options* run,
                                        treejit_result** result);
/* The same, with the context as `count` names and values. */
TREEJIT_API treejit_error* treejit_eval_values(const treejit_engine* engine, const treejit_source* source,
                                               const char* const* names, const treejit_value* values, size_t count,
                                               const treejit_options* options, const treejit_run_options* run,
                                               treejit_result** result);

/* ------------------------------------------------------------------------------------------------- Object files */

typedef struct treejit_object_options {
  size_t size;
  const char* name;   /* Of the one-row function. The batch function adds `_batch`. */
  const char* target; /* `x86_64-linux-gnu` or `aarch64-linux-gnu`; null for this machine's. */
  const char* cpu;    /* `avx512`, `avx2` or `sse2`; null for all three, of which the object picks one when it runs. */
  /* Functions that the object's host defines. Of each, only `name`, `signature`, `pure` and whether there is a `batch`
   * count. */
  const treejit_function_options* const* externals;
  size_t external_count;
} treejit_object_options;

/* Compiles ahead of time, as docs/object-files.md describes. Hands over an ELF object of `object_size` bytes and its C
 * header, both for `treejit_text_free`. `options` can have no functions and no tracing. */
TREEJIT_API treejit_error* treejit_compile_object(const treejit_source* source, const treejit_schema* schema,
                                                  const treejit_object_options* object_options,
                                                  const treejit_options* options, char** object, size_t* object_size,
                                                  char** header);

#ifdef __cplusplus
}
#endif

#endif
