#include "bench/support/workloads.hpp"

#include <fstream>
#include <iterator>
#include <memory>
#include <random>
#include <utility>

#include "bench/support/timing.hpp"
#include "frontend/read.hpp"

namespace treejit::bench {
namespace {
constexpr std::size_t kPage = 4096;
constexpr std::size_t kCacheLine = 64;
}  // namespace

std::vector<Source> sources_of(std::string_view workload) {
  std::ifstream file(WORKLOADS);
  require(file.is_open(), "cannot read " WORKLOADS);
  const frontend::Tree tree = frontend::read_tree(std::string(std::istreambuf_iterator<char>(file), {}), {});
  const frontend::Node* programs = tree.root().find(workload);
  if (programs == nullptr) throw std::runtime_error("no workload " + std::string(workload));
  std::vector<Source> sources;
  for (const frontend::Node* program : programs->children) {
    sources.emplace_back(program->text, SourceOptions{.dialect = dialect_named(program->key)});
  }
  return sources;
}

BorrowedBatch::BorrowedBatch(std::int64_t rows) {
  batch_ = {.length = rows, .n_buffers = 1, .buffers = buffers_.front().data(), .release = [](ArrowArray*) {}};
}

void BorrowedBatch::add(Field field, std::vector<const void*> buffers) {
  fields_.push_back(std::move(field));
  std::vector<const void*>& kept = buffers_.emplace_back(std::move(buffers));
  columns_.push_back({.length = batch_.length,
                      .null_count = kept.front() != nullptr ? -1 : 0,
                      .n_buffers = static_cast<std::int64_t>(kept.size()),
                      .buffers = kept.data(),
                      .release = batch_.release});
  children_.push_back(&columns_.back());
  batch_.n_children = static_cast<std::int64_t>(children_.size());
  batch_.children = children_.data();
}

Bytes::Bytes(std::size_t size) : memory_(size + 2 * kPage), start_(memory_.data()) {
  static std::size_t made = 0;
  std::size_t space = memory_.size();
  start_ = static_cast<char*>(std::align(kPage, size, start_, space)) + made++ * 5 * kCacheLine % kPage;
}

UniformTable::UniformTable(std::int64_t rows) : plain_(rows), nullable_(rows) {
  std::mt19937_64 random(rows);
  for (const char* name : {"a", "b", "c", "d"}) {
    auto* const values = values_.emplace_back(rows * sizeof(double)).as<double>();
    auto* const validity = validity_.emplace_back((rows + 63) / 64 * 8).as<std::uint8_t>();
    for (std::int64_t row = 0; row < rows; ++row) {
      const std::uint64_t bits = random();
      values[row] = static_cast<double>(bits >> 11U) * 0x1p-53;
      validity[row / 8] |= (bits % 2048 >= 205 ? 1U : 0U) << (row % 8);
    }
    plain_.add({name, "float64"}, {nullptr, values});
    nullable_.add({name, "float64?"}, {validity, values});
  }
}

}  // namespace treejit::bench
