#include "engine/profile/subexpressions.hpp"

#include "engine/errors.hpp"
#include "ir/walk.hpp"

namespace treejit::detail {

Subexpressions::Subexpressions(const ir::Module& sampled, std::span<const std::uint64_t> samples_by_site,
                               const Counts& counts)
    : sampled_(sampled), of_place_(sampled.places.size()) {
  list(counts);
  // A node that a parser made up has no text, and counts as its parent.
  for (std::size_t place = 1; place < sampled.places.size(); ++place) {
    const std::optional<std::size_t> own = find(sampled.places[place].span);
    of_place_[place] = own ? own : of_place_[sampled.places[place].parent];
  }
  for (ir::SiteId site = 0; site < samples_by_site.size(); ++site) {
    if (const std::optional<std::size_t> index = of_site(site)) all_[*index].own_samples += samples_by_site[site];
  }
  add_counts(counts);
  nest();
}

/// Every stretch that gives a value, has code or fails.
void Subexpressions::list(const Counts& counts) {
  const auto add = [&](const ir::Span& span) {
    if (span.line != 0) of_span_.try_emplace(span);
  };
  for (const PlaceCounts& place : counts.places) {
    if (place.values) add(place.span);
  }
  for (const auto& [span, rows] : counts.errors) add(span);
  for (const ir::Function& function : sampled_.functions) {
    ir::for_each_instruction(
        function, [&](const ir::Instruction& each) { add(sampled_.places[sampled_.sites[each.site].place].span); });
  }
  for (auto& [span, index] : of_span_) {
    index = all_.size();
    all_.push_back({.location = public_location({.span = span})});
  }
}

std::optional<std::size_t> Subexpressions::find(const ir::Span& span) const {
  const auto found = span.line != 0 ? of_span_.find(span) : of_span_.end();
  return found == of_span_.end() ? std::nullopt : std::optional(found->second);
}

/// Of several nodes with the same text, the outermost speaks for it.
void Subexpressions::add_counts(const Counts& counts) {
  for (const PlaceCounts& place : counts.places) {
    const std::optional<std::size_t> index = place.values ? find(place.span) : std::nullopt;
    if (!index || all_[*index].values) continue;
    all_[*index].values = place.values;
    all_[*index].nulls = place.nulls;
    all_[*index].branch = place.branch;
  }
  for (const auto& [span, rows] : counts.errors) {
    if (const std::optional<std::size_t> index = find(span)) all_[*index].errors += rows;
  }
}

/// From the last to the first, each takes in those that start within it.
void Subexpressions::nest() {
  for (std::size_t index = all_.size(); index-- > 0;) {
    Profile::Subexpression& outer = all_[index];
    outer.samples = outer.own_samples;
    outer.end = index + 1;
    while (outer.end < all_.size() && all_[outer.end].location.begin < outer.location.end) {
      outer.samples += all_[outer.end].samples;
      outer.end = all_[outer.end].end;
    }
  }
}

}  // namespace treejit::detail
