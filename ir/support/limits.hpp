#pragma once

#include <cstdint>

namespace treejit::ir {

/// What a program may use. Past a limit comes a `LimitError` whose message holds the limit's name as spelt here.
struct Limits {
  std::uint64_t program_bytes = std::uint64_t{64} << 20;
  std::uint64_t nesting = 100'000;      ///< Levels of a program's tree or of a value.
  std::uint64_t steps = 1'000'000'000;  ///< Calls, loop rounds and library work of one evaluation.
  std::uint64_t call_depth = 100'000;
  std::uint64_t memory = std::uint64_t{1} << 30;  ///< Live bytes of one evaluation.
};

}  // namespace treejit::ir
