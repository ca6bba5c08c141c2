#include "bench/peers/flights.hpp"

#include <array>
#include <cstring>

namespace treejit::bench {
namespace {

struct Label {
  std::array<char, 16> text;
  std::int32_t size;
};
constexpr std::array<Label, 7> kLabels{{{{"cancelled"}, 9},
                                        {{"diverted"}, 8},
                                        {{"on time"}, 7},
                                        {{"slow in the air"}, 15},
                                        {{"held at Kennedy"}, 15},
                                        {{"very late"}, 9},
                                        {{"late"}, 4}}};

std::size_t label_of(const Flights& flights, std::size_t row) {
  if (!flights.dep_delay.has(row)) return 0;
  if (!flights.arr_delay.has(row)) return 1;
  const double departure = flights.dep_delay.values[row];
  const double arrival = flights.arr_delay.values[row];
  const std::string_view carrier = flights.carrier[row];
  if (arrival <= (carrier == "AA" || carrier == "DL" || carrier == "UA" || carrier == "US" ? 15 : 25)) return 2;
  const double minutes = flights.air_time.has(row) ? flights.air_time.values[row] : 0;
  if (arrival - departure > 20 && flights.distance.values[row] / minutes * 60 < 400) return 3;
  if (flights.origin[row].starts_with('J') && departure > 60) return 4;
  return arrival > 120 ? 5 : 6;
}

}  // namespace

void sort_flights(const Flights& flights, StringColumn& results) {
  const std::size_t rows = flights.distance.values.size();
  results.offsets.resize(rows + 1);
  results.characters.resize(rows * sizeof(Label::text));
  char* const characters = results.characters.data();
  std::int32_t end = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    const Label& label = kLabels[label_of(flights, row)];
    std::memcpy(characters + end, label.text.data(), label.text.size());
    results.offsets[row + 1] = end += label.size;
  }
}

}  // namespace treejit::bench
