#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "engine/profile/counter.hpp"
#include "ir/module.hpp"
#include "treejit/profile.hpp"

namespace treejit::detail {

/// Joins the figures of two modules of one program. Their places differ, so a subexpression is a stretch of the text.
class Subexpressions {
 public:
  /// `sampled` is borrowed.
  Subexpressions(const ir::Module& sampled, std::span<const std::uint64_t> samples_by_site, const Counts& counts);

  /// The one that a site of the sampled module belongs to.
  [[nodiscard]] std::optional<std::size_t> of_site(ir::SiteId site) const {
    return site < sampled_.sites.size() ? of_place_[sampled_.sites[site].place] : std::nullopt;
  }
  [[nodiscard]] const std::vector<Profile::Subexpression>& all() const { return all_; }

 private:
  struct OuterFirst {
    bool operator()(const ir::Span& a, const ir::Span& b) const {
      return a.begin != b.begin ? a.begin < b.begin : a.end > b.end;
    }
  };

  void list(const Counts& counts);
  [[nodiscard]] std::optional<std::size_t> find(const ir::Span& span) const;
  void add_counts(const Counts& counts);
  void nest();

  const ir::Module& sampled_;
  std::map<ir::Span, std::size_t, OuterFirst> of_span_;
  std::vector<std::optional<std::size_t>> of_place_;
  std::vector<Profile::Subexpression> all_;
};

}  // namespace treejit::detail
