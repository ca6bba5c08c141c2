#include "ir/library.hpp"

#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <unordered_map>

#include "ir/library_sources.hpp"
#include "ir/text.hpp"

namespace treejit::ir {
namespace {

struct Library {
  std::once_flag parsed;
  Module module;
  std::unordered_map<std::string_view, LibraryEntry> entries;
};

/// The library that this thread is parsing, in which a name that the text does not define must not be looked up.
thread_local const Library* being_parsed = nullptr;

void load(Library& library, const LibrarySource& source) {
  const Library* const outer = std::exchange(being_parsed, &library);
  try {
    library.module = parse(source.text);
  } catch (const Failure& failure) {
    being_parsed = outer;
    throw std::logic_error("ir/library/" + std::string(source.name) + "/" + failure.what());
  }
  being_parsed = outer;
  const Module& module = library.module;
  for (std::uint32_t i = 0; i < module.functions.size(); ++i)
    library.entries[module.functions[i].name] = {&module, true, i};
  for (std::uint32_t i = 0; i < module.library.size(); ++i)
    library.entries[module.library[i].name] = {&module, false, i};
}

const Library* find_library(std::string_view name) {
  const std::span<const LibrarySource> sources = library_sources();
  static std::vector<Library> libraries(sources.size());
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (sources[i].name != name || &libraries[i] == being_parsed) continue;
    std::call_once(libraries[i].parsed, [&] { load(libraries[i], sources[i]); });
    return &libraries[i];
  }
  return nullptr;
}

}  // namespace

std::optional<LibraryEntry> find_library_function(std::string_view name) {
  const Library* library = find_library(name.substr(0, name.find('.')));
  if (library == nullptr) return std::nullopt;
  const auto found = library->entries.find(name);
  return found == library->entries.end() ? std::nullopt : std::optional(found->second);
}

std::vector<std::string_view> library_names() {
  std::vector<std::string_view> names;
  for (const LibrarySource& source : library_sources()) names.push_back(source.name);
  return names;
}

const Module& library_named(std::string_view name) {
  const Library* library = find_library(name);
  if (library == nullptr) throw std::logic_error("no library is named " + std::string(name));
  return library->module;
}

}  // namespace treejit::ir
