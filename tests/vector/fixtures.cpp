#include "tests/vector/fixtures.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>
#include <random>
#include <stdexcept>

namespace treejit::testing {
namespace {

using namespace std::string_view_literals;
using Limits = std::numeric_limits<double>;

constexpr std::array kNumbers{0.0,
                              -0.0,
                              1.0,
                              -1.0,
                              0.5,
                              -0.5,
                              2.5,
                              -2.5,
                              3.0,
                              7.0,
                              -113.25,
                              0.1,
                              1e200,
                              -1e200,
                              1e-200,
                              5e-324,
                              0x1p31,
                              0x1p53,
                              710.0,
                              -0x1p32 - 5,
                              1e308,
                              -0.0,
                              Limits::max(),
                              Limits::infinity(),
                              0.0,
                              4.0,
                              -3.0,
                              -Limits::infinity(),
                              Limits::quiet_NaN()};
constexpr std::int64_t kExact = std::int64_t{1} << 53;
constexpr std::array<std::int64_t, 12> kIntegers{0,         -1,         5,           255,       kExact,     -kExact,
                                                 INT32_MIN, kExact + 1, -kExact - 1, INT64_MIN, UINT32_MAX, 40'000};
constexpr std::array kStrings{""sv,
                              "A"sv,
                              "AA"sv,
                              "AAA"sv,
                              "a"sv,
                              "a\0"sv,
                              "a\0b"sv,
                              "7 bytes"sv,
                              "8 bytes."sv,
                              "8 bytes?"sv,
                              "straße"sv,
                              "😀"sv,
                              "～"sv,
                              "more than two words of text"sv,
                              "more than two words of texT"sv};

template <class Cell>
void append(std::string& bytes, Cell cell) {
  bytes.append(reinterpret_cast<const char*>(&cell), sizeof cell);
}

/// Each bit is set with a chance of all but one in `period`.
std::string random_bitmap(std::int64_t rows, std::size_t seed, unsigned period) {
  std::minstd_rand random(seed);
  std::string bytes((rows + 7) / 8, '\0');
  for (std::int64_t row = 0; row < rows; ++row) {
    if (random() / 7 % period != 0) bytes[row / 8] = static_cast<char>(bytes[row / 8] | (1 << (row % 8)));
  }
  return bytes;
}

/// The buffers after the validity.
std::vector<std::string> random_cells(std::string_view type, std::int64_t rows, std::size_t seed) {
  if (type == "bool") return {random_bitmap(rows, seed, 2)};
  std::minstd_rand random(seed);
  const auto pick = [&](const auto& pool) { return pool[random() / 7 % pool.size()]; };
  std::string values;
  if (type.ends_with("string")) {
    std::string characters;
    for (std::int64_t row = 0; row <= rows; ++row) {
      type == "string" ? append<std::int32_t>(values, static_cast<std::int32_t>(characters.size()))
                       : append(values, characters.size());
      if (row < rows) characters += pick(kStrings);
    }
    return {values, characters};
  }
  const std::size_t width = std::stoul(std::string(type.substr(type.find_first_of("1368")))) / 8;
  for (std::int64_t row = 0; row < rows; ++row) {
    if (type == "float64") append(values, pick(kNumbers));
    if (type == "float32") append(values, static_cast<float>(pick(kIntegers)) / 3);
    if (type.starts_with("float")) continue;
    append(values, pick(kIntegers));
    values.resize((row + 1) * width);
  }
  return {values};
}

}  // namespace

std::vector<Source> kernel_sources() {
  std::ifstream file("tests/vector/kernels.txt");
  if (!file) throw std::runtime_error("run the tests from the root of the repository");
  std::vector<Source> sources;
  for (std::string line; std::getline(file, line);) {
    if (line.empty() || line.starts_with('#')) continue;
    const std::size_t space = line.find(' ');
    sources.emplace_back(line.substr(space + 1), SourceOptions{.dialect = dialect_named(line.substr(0, space))});
  }
  return sources;
}

GuardedBuffer::GuardedBuffer(std::size_t size, Flush flush) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t usable = (size + page - 1) / page * page;
  mapped_ = usable + 2 * page;
  mapping_ = mmap(nullptr, mapped_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping_ == MAP_FAILED) throw std::bad_alloc();
  data_ = static_cast<std::uint8_t*>(mapping_) + page;
  mprotect(data_, usable, PROT_READ | PROT_WRITE);
  if (flush == Flush::End) data_ += usable - size;
}

GuardedBuffer::~GuardedBuffer() { munmap(mapping_, mapped_); }

const Schema& EdgeTable::schema() {
  static const Schema schema = Schema::from_json(R"({
    "a": "float64", "b": "float64", "n": "float64?", "m": "float64?", "f": "bool", "g": "bool?",
    "i": "int32", "k": "int64?", "i8": "int8", "u8": "uint8", "i16": "int16", "u16": "uint16?", "u32": "uint32",
    "u64": "uint64?", "f32": "float32", "s": "string", "t": "string?", "v": "large_string", "z": "null"})");
  return schema;
}

EdgeTable::EdgeTable(std::int64_t rows, Flush flush) : flush_(flush) {
  const auto release = [](ArrowArray*) {};
  for (const Field& field : schema().fields()) {
    const std::size_t seed = 1000 + 7919 * children_.size();
    const bool is_nullable = field.type.ends_with('?');
    std::vector<const void*>& buffers = buffers_.emplace_back();
    if (!field.type.starts_with("null")) {
      buffers.push_back(is_nullable ? keep(random_bitmap(rows, seed + 1, 4)) : nullptr);
      for (const std::string& bytes : random_cells(field.type.substr(0, field.type.find('?')), rows, seed)) {
        buffers.push_back(keep(bytes));
      }
    }
    children_.push_back(&columns_.emplace_back(ArrowArray{.length = rows,
                                                          .null_count = is_nullable ? -1 : 0,
                                                          .n_buffers = std::ssize(buffers),
                                                          .buffers = buffers.data(),
                                                          .release = release}));
  }
  batch_ = {.length = rows,
            .n_buffers = 1,
            .n_children = std::ssize(children_),
            .buffers = buffers_.front().data(),
            .children = children_.data(),
            .release = release};
}

const void* EdgeTable::keep(const std::string& bytes) {
  std::uint8_t* const data = memory_.emplace_back(bytes.size(), flush_).data();
  std::copy(bytes.begin(), bytes.end(), data);
  return data;
}

}  // namespace treejit::testing
