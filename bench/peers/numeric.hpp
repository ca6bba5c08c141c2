#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace treejit::bench {

/// A multiple of 64 rows.
struct NumericTask {
  std::int64_t rows = 0;
  std::array<const double*, 4> columns{};
  std::array<const std::uint64_t*, 4> validity{};
  void* results = nullptr;  ///< Doubles, or a bitmap.
  std::uint64_t* result_validity = nullptr;
};

struct NumericPeer {
  void (*run)(const NumericTask& task) = nullptr;
  bool is_nullable = false;
};

/// The workload by hand, with the dialect's meaning. A row that would be an error is null.
NumericPeer numeric_peer(std::string_view workload, std::string_view dialect);

}  // namespace treejit::bench
