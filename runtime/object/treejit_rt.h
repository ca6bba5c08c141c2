#ifndef TREEJIT_RT_H
#define TREEJIT_RT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a program's functions return. */
enum {
  TREEJIT_RT_OK = 0,
  TREEJIT_RT_NULL = 1, /* The result is null, where its C type is double or bool. */
  TREEJIT_RT_ERROR = 2
};

/* What a row's error does to a batch. */
enum { TREEJIT_RT_FAIL_BATCH = 0, TREEJIT_RT_GIVE_NULL = 1 };

/* The kinds of a treejit_rt_value. Arrays, objects and functions are JSON text. */
enum {
  TREEJIT_RT_KIND_UNDEFINED = 0,
  TREEJIT_RT_KIND_NULL = 1,
  TREEJIT_RT_KIND_BOOL = 2,
  TREEJIT_RT_KIND_NUMBER = 3,
  TREEJIT_RT_KIND_STRING = 4,
  TREEJIT_RT_KIND_JSON = 5
};

typedef struct treejit_rt_value {
  int32_t kind;
  double number;    /* 1 or 0 for a bool. */
  const char* text; /* UTF-8. In a result it also ends in a NUL, and lasts until this thread next runs a program. */
  size_t length;
} treejit_rt_value;

/* It lasts until this thread next runs a program. Later versions may add fields at the end. */
typedef struct treejit_rt_error {
  const char* type;
  const char* message;
  const char* details; /* A JSON object, or empty. */
  const char* calls;   /* A JSON array of the functions that the error left, or empty. */
  const char* pointer; /* The JSON pointer of the program's node, or NULL. */
  int64_t line;        /* In the program's text, from 1; 0 if unknown. */
  int64_t column;
  int64_t row; /* In the batch, from 0; -1 if it is no row's. */
} treejit_rt_error;

/* Set `size` to sizeof(treejit_rt_controls), and what you do not need to zero. */
typedef struct treejit_rt_controls {
  size_t size;
  double timeout_seconds;      /* For each call. */
  const volatile bool* cancel; /* Set it from any thread, or a signal handler, to end the call. */
  void (*write)(void* user, const char* line, size_t length); /* Takes what Kenpali's write and debug print. */
  void* user;
} treejit_rt_controls;

/* Copies the controls for this thread's later calls. NULL removes them. */
void treejit_rt_set_controls(const treejit_rt_controls* controls);

struct ArrowArray;
struct ArrowSchema;
struct treejit_rt_program;

#ifdef __cplusplus
}
#endif

#endif
