#pragma once

// The batch driver: runs a program over Arrow rows, in whichever tier it is given. A kernel takes blocks of rows, and
// the rows that raise are then replayed one at a time, so every tier fails in the same words.
//
// A call is cut into runs of results. Runs share nothing but the destinations, so threads may take one each.

#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "runtime/arrow/column.hpp"
#include "runtime/batch/writer.hpp"
#include "runtime/evaluation.hpp"
#include "runtime/kernel.hpp"

namespace treejit::ir {
struct Module;
}

namespace treejit::runtime::batch {

/// Where one of a module's inputs is found.
struct InputColumn {
  std::size_t column = 0;  ///< Among the batch's children.
  const arrow::DataType* type = nullptr;
  ColumnShape shape;
  bool is_live = true;  ///< If not, no kernel reads it. A bad cell is its row's error all the same.
};

/// Describes a module's inputs, which are the children `columns` of the struct `schema`.
std::vector<InputColumn> describe_inputs(const ir::Module& module, const arrow::DataType& schema,
                                         std::span<const std::size_t> columns);

std::vector<ColumnShape> shapes_of(std::span<const InputColumn> inputs);

class Blocks;
struct Code;

/// Gives each output of a program as a program of its own, to learn which of them a row's error belongs to.
class SingleOutputs {
 public:
  [[nodiscard]] virtual const Code& alone(std::size_t output) const = 0;

 protected:
  ~SingleOutputs() = default;
};

/// A program, ready to run.
struct Code {
  const Executable* executable = nullptr;
  Settings settings;  ///< Those that are the same for every call.
  std::span<const InputColumn> inputs;
  std::span<const ir::Type> outputs;
  const SingleOutputs* single_outputs = nullptr;  ///< Needed for more than one output.
  VectorKernel kernel = nullptr;
  VectorKernel streaming_kernel = nullptr;  ///< Takes the kernel's place where the destinations allow.
  std::span<const StringChoice> choices;
  const Blocks* blocks = nullptr;  ///< Interprets in the kernel's place, where it can. Only for optimised modules.
};

enum class OnError : std::uint8_t { Fail, Null, Collect };

/// The settings that belong to one call.
struct Controls {
  std::int64_t deadline = 0;
  const std::atomic<bool>* cancelled = nullptr;
  Sink sink;
  Observer observer;

  [[nodiscard]] Settings added_to(Settings settings) const {
    settings.deadline = deadline;
    settings.cancelled = cancelled;
    settings.sink = sink;
    settings.observer = observer;
    return settings;
  }
};

/// One call.
struct Task {
  const ArrowArray* batch = nullptr;
  std::span<const arrow::ColumnView> columns;  ///< By the code's inputs.
  const std::uint32_t* selection = nullptr;    ///< The row of each result; null where it is the result's position.
  std::span<const Destination> destinations;   ///< By output. Unless `on_error` is `Fail`, each can take a null.
  OnError on_error = OnError::Fail;
  Controls controls;
  Allowance* allowance = nullptr;  ///< Never null.
};

struct RowError {
  std::int64_t position = 0;
  std::size_t output = 0;
  ir::Diagnostic diagnostic;
};

/// A run of results, and what it gave besides those in the destinations.
struct Run {
  std::int64_t begin = 0;  ///< A multiple of `kKernelRowMultiple`.
  std::int64_t end = 0;
  std::vector<Text> texts;       ///< By output; empty if none is a string.
  std::vector<RowError> errors;  ///< In order. Under `Fail`, the one that ended the run.
};

/// How many rows may run between two looks at the deadline and the cancel flag: from one up to `most`.
std::int64_t rows_between_checks(const Code& code, std::int64_t most);

/// Throws an `ir::Failure` only for a passed deadline, a cancellation or a spent allowance.
void run_rows(const Code& code, const Task& task, Run& run);

}  // namespace treejit::runtime::batch
