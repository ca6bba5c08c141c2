#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace treejit::bench {

struct NumberColumn {
  std::vector<double> values;
  std::vector<std::uint8_t> validity;

  [[nodiscard]] bool has(std::size_t row) const { return ((validity[row / 8] >> (row % 8)) & 1) != 0; }
};

struct StringColumn {
  std::vector<std::int32_t> offsets{0};
  std::string characters;

  std::string_view operator[](std::size_t row) const {
    return {characters.data() + offsets[row], static_cast<std::size_t>(offsets[row + 1] - offsets[row])};
  }
};

struct Flights {
  NumberColumn dep_delay, arr_delay, air_time, distance;
  StringColumn carrier, origin;
};

/// The flights workload as a plain loop. Reuses the memory of `results`.
void sort_flights(const Flights& flights, StringColumn& results);

}  // namespace treejit::bench
