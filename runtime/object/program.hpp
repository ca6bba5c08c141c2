#pragma once

// What an object file holds for the runtime, and the functions that it calls. Part of the runtime ABI: every field is
// one word, new ones go last, and `abi_version` says which are there.

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "ir/support/limits.hpp"
#include "runtime/evaluation.hpp"
#include "runtime/host.hpp"
#include "runtime/kernel.hpp"
#include "runtime/object/treejit_rt.h"

namespace treejit::runtime::object {

template <class Element>
struct Table {
  const Element* items;
  std::uint64_t count;

  [[nodiscard]] std::span<const Element> all() const { return {items, count}; }
};

inline std::string_view view(Table<char> text) { return {text.items, text.count}; }

/// The column behind one of the module's inputs.
struct Column {
  std::uint64_t position;
  Table<char> type;  ///< As in a schema file.
};

/// The code for one level of CPU.
struct Variant {
  std::uint64_t least_level;   ///< An `X86Level`.
  std::uint64_t math_family;   ///< A `MathFamily`.
  const NativeEntry* entries;  ///< Null where the interpreter does a row's work.
  VectorKernel kernel;         ///< May be null.
};

struct Choice {
  std::int64_t input;
  Table<char> text;
};

/// What the one-row function's `result` points to.
enum class ResultForm : std::uint64_t { Double, Bool, Value };  // NOLINT(performance-enum-size)

/// A host function that is not typed. It gives `TREEJIT_RT_OK`, or fails with any text in `result` as its message.
using ExternalFunction = int (*)(const treejit_rt_value* arguments, std::size_t count, treejit_rt_value* result);

class Loaded;

}  // namespace treejit::runtime::object

struct treejit_rt_program {
  std::uint64_t abi_version;
  const treejit::runtime::object::Loaded** loaded;  ///< Writable, and null until the first call.
  treejit::runtime::object::Table<char> ir;
  std::uint64_t schema_columns;
  treejit::runtime::object::Table<treejit::runtime::object::Column> inputs;
  treejit::runtime::object::Table<char> result_type;
  treejit::runtime::object::ResultForm result_form;
  treejit::runtime::object::Table<treejit::runtime::object::Variant> variants;  ///< Best first.
  treejit::runtime::object::Table<treejit::runtime::object::Choice> choices;
  const treejit::runtime::HostBinding* host_functions;
  const treejit::runtime::Lowerer* (*lowerer)();  ///< Null unless the program evaluates code.
  std::uint64_t program_bytes, nesting, steps, call_depth, memory;
};

namespace treejit::runtime::object {

// An object calls the two functions of its own ABI version, so an older runtime cannot be linked with it.
extern "C" {

/// `inputs` go by the module's. A column that is not scalar comes as a string of JSON.
int treejit_rt_row_v1(const treejit_rt_program* program, const Value* inputs, void* result,
                      const treejit_rt_error** error) noexcept;
int treejit_rt_batch_v1(const treejit_rt_program* program, const ArrowArray* rows, const ArrowSchema* schema,
                        int on_error, ArrowArray* result, ArrowSchema* result_schema,
                        const treejit_rt_error** error) noexcept;

/// A `HostBinding::Dynamic` whose `user` is an `ExternalFunction`.
bool treejit_rt_call_external(void* function, Evaluation& evaluation, std::span<Value> arguments, Value& result,
                              std::string& message);
}

}  // namespace treejit::runtime::object
