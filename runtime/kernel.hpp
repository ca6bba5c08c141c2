#pragma once

// How the batch driver calls a vector kernel. Object files hold kernels, so this is part of the runtime ABI.
//
// The driver does all that varies between hosts: it shifts bitmaps that start inside a byte, decodes layouts that have
// no `Storage`, and copies the last rows of a batch into padded buffers. So a kernel is one loop with no tail, which
// halves its compile time, and it touches only the rows that it is given.

#include <array>
#include <cstdint>
#include <string>

#include "ir/type.hpp"

namespace treejit::runtime {

/// A kernel's row count is a multiple of this.
inline constexpr std::int64_t kKernelRowMultiple = 64;

/// Of the numbers that a kernel writes past the caches.
inline constexpr unsigned kStreamingAlignment = 16;

enum class Storage : std::uint8_t {
  Null,  ///< No buffers.
  Bool,  ///< A bitmap.
  Int8,
  Int16,
  Int32,
  Int64,
  UInt8,
  UInt16,
  UInt32,
  UInt64,  ///< A cell beyond 2^53 sets its row's replay bit.
  Float32,
  Float64,
  Utf8,     ///< `values` holds rows + 1 offsets of 32 bits into `characters`.
  Strings,  ///< `values` holds a `Value` a row, a borrowed string; empty under a null.
  Boxed,    ///< Anything else. No kernel reads it.
};

/// How a kernel finds one of the module's inputs.
struct ColumnShape {
  Storage storage = Storage::Boxed;
  bool nullable = false;
};

/// Buffers are aligned only to their element, and bitmaps start at bit 0. What lies under a null is garbage.
struct KernelColumn {
  const void* values = nullptr;
  const std::uint8_t* validity = nullptr;  ///< Present if the shape is nullable.
  const char* characters = nullptr;
  const char* characters_end = nullptr;  ///< The kernel may read up to here.
};

/// One of the strings that a kernel chooses among: a constant, or the row's cell of an input.
struct StringChoice {
  std::int32_t input = -1;
  std::string text;
};

/// Where a kernel writes one output. It writes the buffers that the output's type calls for, for every row; a payload
/// is garbage in a row of another kind.
struct KernelOutput {
  double* numbers = nullptr;         ///< If it may be a number.
  std::uint8_t* booleans = nullptr;  ///< A bitmap, if it may be a bool.
  std::int32_t* choices = nullptr;   ///< Indices of `StringChoice`s, if it may be a string.
  /// By `ir::Kind`, if the type has several: a bitmap of the rows of that kind. Null has none, being the rest, so the
  /// bitmap of a `number|null` is its Arrow validity.
  std::array<std::uint8_t*, 5> kinds{};
};

struct KernelCall {
  const KernelColumn* columns = nullptr;  ///< By the module's inputs.
  const KernelOutput* outputs = nullptr;
  /// A bitmap, written for every row if the kernel can set a bit at all: the rows that raise. Their outputs are
  /// garbage.
  std::uint8_t* replay = nullptr;
  const void* host_functions = nullptr;  ///< The program's `HostBinding`s, by the module's host functions.
};

/// Gives whether it set a replay bit.
using VectorKernel = bool (*)(const KernelCall* call, std::int64_t rows);

}  // namespace treejit::runtime
