#include <array>

#include "frontend/read.hpp"
#include "treejit/treejit.hpp"

namespace treejit {
namespace {

constexpr std::array<std::string_view, 5> kTierNames = {"auto", "interpreter", "mixed", "native", "vector"};

static_assert(static_cast<int>(Dialect::ScalarIq) == static_cast<int>(frontend::Dialect::ScalarIq));

}  // namespace

std::string_view version() noexcept { return TREEJIT_VERSION; }

std::string_view name_of(Dialect dialect) noexcept {
  return frontend::dialect_name(static_cast<frontend::Dialect>(dialect));
}

std::string_view name_of(Tier tier) noexcept { return kTierNames[static_cast<std::size_t>(tier)]; }

std::optional<Dialect> dialect_named(std::string_view name) noexcept {
  const std::optional<frontend::Dialect> dialect = frontend::dialect_named(name);
  return dialect ? std::optional(static_cast<Dialect>(*dialect)) : std::nullopt;
}

std::optional<Tier> tier_named(std::string_view name) noexcept {
  for (std::size_t index = 0; index < kTierNames.size(); ++index) {
    if (kTierNames[index] == name) return static_cast<Tier>(index);
  }
  return std::nullopt;
}

}  // namespace treejit
