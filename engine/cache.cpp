#include "engine/cache.hpp"

#include <algorithm>

#include "engine/fork_guard.hpp"

namespace treejit::detail {

CacheKey::CacheKey(std::span<const Source> sources, bool has_schema, const Options& options) : sources_(sources) {
  settings_.reserve(256);
  for (const bool flag : {has_schema, options.trace, options.modules.has_value()}) {
    settings_ += static_cast<char>(flag);
  }
  settings_ += static_cast<char>(options.tier);
  static_assert(std::has_unique_object_representations_v<Limits>);
  settings_.append(reinterpret_cast<const char*>(&options.limits), sizeof options.limits);
  add_number(options.result_types.size());
  for (const std::string& type : options.result_types) add_text(type);
  add_number(options.functions.size());
  for (const Function& function : options.functions)
    add_number(reinterpret_cast<std::uintptr_t>(&Access::state(function)));
  if (options.modules) {
    add_number(options.modules->size());
    for (const std::string& module : *options.modules) add_text(module);
  }
}

void CacheKey::add_number(std::uint64_t number) {
  for (; number >= 0x80; number >>= 7) settings_ += static_cast<char>(number | 0x80);
  settings_ += static_cast<char>(number);
}

void CacheKey::add_text(std::string_view text) {
  add_number(text.size());
  settings_ += text;
}

void CacheKey::add_input(std::string_view name, std::string_view type) {
  add_text(name);
  add_text(type);
}

std::size_t CacheKey::hash() const {
  std::size_t hash = std::hash<std::string>()(settings_);
  for (const Source& source : sources_) hash = hash * 31 + Access::state(source).hash;
  return hash;
}

bool CacheKey::has_sources(std::span<const Source> others) const {
  return std::equal(
      sources_.begin(), sources_.end(), others.begin(), others.end(), [](const Source& a, const Source& b) {
        return &Access::state(a) == &Access::state(b) ||
               (a.dialect() == b.dialect() && a.form() == b.form() && a.name() == b.name() && a.text() == b.text());
      });
}

std::shared_ptr<const ProgramState> Cache::find_locked(const CacheKey& key, std::size_t hash) {
  for (auto [candidate, end] = index_.equal_range(hash); candidate != end; ++candidate) {
    const Entries::iterator entry = candidate->second;
    if (entry->settings == key.settings() && key.has_sources(entry->program->request.sources)) {
      entries_.splice(entries_.begin(), entries_, entry);
      return entry->program;
    }
  }
  return nullptr;
}

std::shared_ptr<const ProgramState> Cache::find(const CacheKey& key) {
  const std::size_t hash = key.hash();
  const ForkGuard guard;
  const std::lock_guard lock(mutex_);
  return find_locked(key, hash);
}

void Cache::evict_oldest(Entries& evicted) {
  const auto oldest = std::prev(entries_.end());
  auto slot = index_.equal_range(oldest->hash).first;
  while (slot->second != oldest) ++slot;
  index_.erase(slot);
  bytes_ -= oldest->bytes;
  evicted.splice(evicted.end(), entries_, oldest);
}

std::shared_ptr<const ProgramState> Cache::insert(const CacheKey& key,
                                                  const std::shared_ptr<const ProgramState>& program) {
  const std::size_t bytes = program->estimated_bytes() + key.settings().size();
  if (bytes > capacity_) return program;
  const std::size_t hash = key.hash();
  Entries evicted;  // Destroyed after the lock has gone, since that may run the host's destructors.
  const ForkGuard guard;
  const std::lock_guard lock(mutex_);
  if (std::shared_ptr<const ProgramState> earlier = find_locked(key, hash)) return earlier;
  while (bytes_ + bytes > capacity_) evict_oldest(evicted);
  Entries added{{hash, key.settings(), program, bytes}};
  index_.emplace(hash, added.begin());
  entries_.splice(entries_.begin(), added);
  bytes_ += bytes;
  return program;
}

}  // namespace treejit::detail
