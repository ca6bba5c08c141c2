#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>

#include "runtime/arrow/bitmap.hpp"
#include "runtime/arrow/data_type.hpp"
#include "runtime/batch/allowance.hpp"
#include "runtime/batch/buffer.hpp"
#include "runtime/evaluation.hpp"

namespace treejit::runtime::batch {

/// The memory that takes one output's results, in Arrow's layout.
struct Destination {
  arrow::TypeId id = arrow::TypeId::Float64;  ///< An integer or float type, `Bool`, `Utf8` or `LargeUtf8`.
  bool json = false;
  bool filter = false;               ///< A `Bool` in which null is false.
  void* values = nullptr;            ///< A string's offsets count from the start of their own run's `Text`.
  std::uint8_t* validity = nullptr;  ///< Without one, a null result is an error.
};

/// The characters of a run of string results.
struct Text {
  Buffer bytes;
  std::size_t size = 0;
  Allowance* allowance = nullptr;
  std::size_t allowed = 0;  ///< What has been taken from it, which happens only when the buffer grows.

  /// Where `count` more bytes can go.
  char* room(std::size_t count) {
    if (size + count > bytes.capacity()) grow(size + count);
    return bytes.data() + size;
  }
  void grow(std::size_t wanted);
};

/// Writes up to 64 results, and gives a bit for each that the destination cannot hold.
std::uint64_t store_numbers(const Destination& to, std::int64_t position, std::span<const double> numbers);

/// Whether the text holds half of a surrogate pair, which is not UTF-8.
bool has_lone_surrogate(std::string_view text);

/// Writes results one at a time. Strings must come in order, each once.
struct Writer {
  Destination to;
  Text* text = nullptr;

  /// Marks a run of results valid, for `put` does not.
  void begin_run(std::int64_t begin, std::int64_t end) const;

  /// Throws as library code does, and writes nothing, if the destination cannot hold the value.
  void put(Evaluation& evaluation, std::int64_t position, const Value& value, std::string& spare) const {
    if (to.id == arrow::TypeId::Float64 && value.is(ir::kNumber)) {
      static_cast<double*>(to.values)[position] = value.as_number();
    } else if (to.id == arrow::TypeId::Bool && value.is(ir::kBool)) {
      arrow::set_bit(static_cast<std::uint8_t*>(to.values), position, value.as_bool());
    } else {
      put_other(evaluation, position, value, spare);
    }
  }
  void put_null(std::int64_t position) const;
  void put_text(std::int64_t position, std::string_view characters) const {
    if (!characters.empty()) std::memcpy(text->room(characters.size()), characters.data(), characters.size());
    text->size += characters.size();
    end_text(position);
  }
  /// Ends a string result where the text now ends.
  void end_text(std::int64_t position) const {
    if (to.id == arrow::TypeId::Utf8) {
      static_cast<std::uint32_t*>(to.values)[position + 1] = static_cast<std::uint32_t>(text->size);
    } else {
      static_cast<std::uint64_t*>(to.values)[position + 1] = text->size;
    }
  }

 private:
  void put_other(Evaluation& evaluation, std::int64_t position, const Value& value, std::string& spare) const;
};

}  // namespace treejit::runtime::batch
