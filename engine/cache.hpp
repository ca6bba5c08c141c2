#pragma once

#include <cstddef>
#include <list>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <unordered_map>

#include "engine/program.hpp"

namespace treejit::detail {

/// All that affects a program's code. Sources count by their text, so every bit of a constant does, and functions by
/// their identity, which is safe because a cached program keeps them alive.
class CacheKey {
 public:
  /// `sources` are borrowed.
  CacheKey(std::span<const Source> sources, bool has_schema, const Options& options);
  void add_input(std::string_view name, std::string_view type);

  [[nodiscard]] std::size_t hash() const;
  [[nodiscard]] const std::string& settings() const { return settings_; }
  [[nodiscard]] bool has_sources(std::span<const Source> others) const;

 private:
  void add_number(std::uint64_t number);
  void add_text(std::string_view text);

  std::span<const Source> sources_;
  std::string settings_;  ///< Everything but the sources.
};

/// Keeps the programs that were used last, up to a total size.
class Cache {
 public:
  explicit Cache(std::size_t capacity) : capacity_(capacity) {}

  std::shared_ptr<const ProgramState> find(const CacheKey& key);
  /// Gives the program to use, which is another if a second thread was quicker.
  std::shared_ptr<const ProgramState> insert(const CacheKey& key, const std::shared_ptr<const ProgramState>& program);

 private:
  struct Entry {
    std::size_t hash = 0;
    std::string settings;
    std::shared_ptr<const ProgramState> program;
    std::size_t bytes = 0;
  };
  using Entries = std::list<Entry>;

  std::shared_ptr<const ProgramState> find_locked(const CacheKey& key, std::size_t hash);
  void evict_oldest(Entries& evicted);

  std::size_t capacity_;
  std::mutex mutex_;
  std::size_t bytes_ = 0;
  Entries entries_;  ///< The most recently used first.
  std::unordered_multimap<std::size_t, Entries::iterator> index_;
};

struct EngineState {
  explicit EngineState(const EngineOptions& options)
      : services(std::make_shared<const Services>(options)), cache(options.cache_bytes) {}

  std::shared_ptr<const Services> services;
  Cache cache;
};

}  // namespace treejit::detail
