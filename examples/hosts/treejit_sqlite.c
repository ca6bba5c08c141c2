/* A loadable SQLite extension that adds `treejit(program, name, value, ...)` to SQL.
 *
 *   cc -shared -fPIC treejit_sqlite.c $(pkg-config --cflags --libs treejit) -o treejit_sqlite.so
 *   sqlite> .load ./treejit_sqlite
 *   sqlite> SELECT id FROM orders WHERE treejit('price * qty > 100', 'price', price, 'qty', qty);
 *
 * The program is Subscript text, or a tree of any dialect. A number comes back as REAL, a bool as 1 or 0, undefined
 * as NULL, and an array or object as JSON text. A program is parsed once a statement, and compiled when that pays. */
#include <sqlite3ext.h>
#include <treejit/treejit.h>

SQLITE_EXTENSION_INIT1

/* SQLite passes at most 127 arguments unless it was built for more. */
enum { MAX_INPUTS = 64 };

static const sqlite3_int64 kLargestExactInteger = (sqlite3_int64)1 << 53;

static void fail(sqlite3_context* context, treejit_error* error) {
  char* message = error->line > 0 ? sqlite3_mprintf("treejit: %s at %u:%u: %s", error->type, error->line, error->column,
                                                    error->message)
                                  : sqlite3_mprintf("treejit: %s: %s", error->type, error->message);
  if (message == NULL) {
    sqlite3_result_error_nomem(context);
  } else {
    sqlite3_result_error(context, message, -1);
  }
  sqlite3_free(message);
  treejit_error_free(error);
}

/* Gives what is wrong with the value, or null. */
static const char* read_value(sqlite3_value* from, treejit_value* to) {
  *to = (treejit_value){.kind = TREEJIT_NULL};
  switch (sqlite3_value_type(from)) {
    case SQLITE_INTEGER:
      if (sqlite3_value_int64(from) > kLargestExactInteger || sqlite3_value_int64(from) < -kLargestExactInteger) {
        return "treejit: a number cannot hold an integer beyond 2^53 exactly; cast it to TEXT or REAL";
      }
      /* fall through */
    case SQLITE_FLOAT:
      to->kind = TREEJIT_NUMBER;
      to->number = sqlite3_value_double(from);
      return NULL;
    case SQLITE_TEXT:
      to->kind = TREEJIT_STRING;
      to->text = (const char*)sqlite3_value_text(from);
      to->text_size = (size_t)sqlite3_value_bytes(from);
      return NULL;
    case SQLITE_BLOB:
      return "treejit: a program cannot take a BLOB";
    default:
      return NULL;
  }
}

static const char* read_inputs(int count, sqlite3_value** arguments, const char** names, treejit_value* values) {
  if (count % 2 == 0 || sqlite3_value_type(arguments[0]) != SQLITE_TEXT) {
    return "treejit: expected a program as text, then a name and a value for each input";
  }
  if (count / 2 > MAX_INPUTS) return "treejit: too many inputs";
  for (int input = 0; input < count / 2; ++input) {
    if (sqlite3_value_type(arguments[2 * input + 1]) != SQLITE_TEXT) return "treejit: an input's name must be text";
    names[input] = (const char*)sqlite3_value_text(arguments[2 * input + 1]);
    const char* fault = read_value(arguments[2 * input + 2], &values[input]);
    if (fault != NULL) return fault;
  }
  return NULL;
}

static void give(sqlite3_context* context, const treejit_value* value) {
  if (value->kind == TREEJIT_BOOL) {
    sqlite3_result_int(context, value->number != 0);
  } else if (value->kind == TREEJIT_NUMBER) {
    sqlite3_result_double(context, value->number);
  } else if (value->kind == TREEJIT_STRING || value->kind == TREEJIT_JSON) {
    sqlite3_result_text64(context, value->text, value->text_size, SQLITE_TRANSIENT, SQLITE_UTF8);
  } else {
    sqlite3_result_null(context);
  }
}

static void free_source(void* source) { treejit_source_free(source); }
static void free_engine(void* engine) { treejit_engine_free(engine); }

static void evaluate(sqlite3_context* context, int count, sqlite3_value** arguments) {
  const char* names[MAX_INPUTS];
  treejit_value values[MAX_INPUTS];
  const char* fault = read_inputs(count, arguments, names, values);
  if (fault != NULL) {
    sqlite3_result_error(context, fault, -1);
    return;
  }

  treejit_source* source = sqlite3_get_auxdata(context, 0);
  treejit_source* parsed = NULL;
  treejit_error* error = NULL;
  if (source == NULL) {
    const char* text = (const char*)sqlite3_value_text(arguments[0]);
    error = treejit_source_new(text, (size_t)sqlite3_value_bytes(arguments[0]), NULL, &parsed);
    source = parsed;
  }
  treejit_result* result = NULL;
  if (error == NULL) {
    error =
        treejit_eval_values(sqlite3_user_data(context), source, names, values, (size_t)count / 2, NULL, NULL, &result);
  }
  if (error == NULL) {
    give(context, &result->value);
  } else {
    fail(context, error);
  }
  treejit_result_free(result);
  /* Last, since SQLite may free it at once. */
  if (parsed != NULL) sqlite3_set_auxdata(context, 0, parsed, free_source);
}

int sqlite3_treejitsqlite_init(sqlite3* database, char** message, const sqlite3_api_routines* api) {
  SQLITE_EXTENSION_INIT2(api);
  treejit_engine* engine = NULL;
  treejit_error* error = treejit_engine_new(NULL, &engine);
  if (error != NULL) {
    *message = sqlite3_mprintf("treejit: %s", error->message);
    treejit_error_free(error);
    return SQLITE_ERROR;
  }
  return sqlite3_create_function_v2(database, "treejit", -1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, engine, evaluate, NULL,
                                    NULL, free_engine);
}
