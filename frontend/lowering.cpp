#include "frontend/lowering.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"

namespace treejit::frontend {
namespace {

std::string describe(const Node& node) {
  constexpr std::size_t kLongestQuote = 40;
  switch (node.kind) {
    case NodeKind::Undefined:
      return "undefined";
    case NodeKind::Null:
      return "null";
    case NodeKind::Bool:
      return node.boolean ? "true" : "false";
    case NodeKind::Number:
      return "the number " + ir::number_text(node.number);
    case NodeKind::String:
      return node.text.size() > kLongestQuote ? "a string" : "the string " + ir::quoted(node.text);
    case NodeKind::Array:
      return node.size() == 0
                 ? "an empty array"
                 : "an array of " + std::to_string(node.size()) + (node.size() == 1 ? " element" : " elements");
    default:
      return "an object";
  }
}

char lower_case(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// Counts insertions, deletions, replacements and swaps of neighbours, and ignores case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> two_back(b.size() + 1), previous(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  const auto same = [&](std::size_t i, std::size_t j) { return lower_case(a[i - 1]) == lower_case(b[j - 1]); };
  for (std::size_t i = 1; i <= a.size(); ++i) {
    two_back.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) row[j] = std::min(row[j], two_back[j - 2] + 1);
    }
  }
  return row.back();
}

std::string arity_message(const ir::HostFunction& function) {
  const std::size_t count = function.parameters.size() - (function.variadic ? 1 : 0);
  return function.name + " takes " + (function.variadic ? "at least " : "") + std::to_string(count) +
         (count == 1 ? " argument" : " arguments");
}

}  // namespace

std::optional<std::string_view> nearest_name(std::string_view name, const std::vector<std::string_view>& candidates) {
  constexpr std::size_t kLongestName = 200;
  if (name.size() > kLongestName) return std::nullopt;
  std::optional<std::string_view> nearest;
  std::size_t nearest_distance = std::max<std::size_t>(1, (name.size() + 1) / 2);
  for (const std::string_view candidate : candidates) {
    if (candidate == name || candidate.size() > name.size() + nearest_distance) continue;
    const std::size_t distance = edit_distance(name, candidate);
    if (distance >= std::max(name.size(), candidate.size())) continue;
    if (distance < nearest_distance || (distance == nearest_distance && !nearest)) {
      nearest = candidate;
      nearest_distance = distance;
    }
  }
  return nearest;
}

Lowering::Lowering(ir::Builder& builder, const Tree& tree, const Environment& environment)
    : builder_(builder), tree_(tree), environment_(environment), site_of_node_(tree.node_count()) {
  for (const ir::Input& input : environment.inputs) input_named_.emplace(input.name, KnownInput{&input});
  if (builder.module().places.size() == 1) builder.module().places.reserve(tree.node_count() + 1);
  const std::vector<ir::Input>& read_by_other_outputs = builder.module().inputs;
  for (std::uint32_t i = 0; i < read_by_other_outputs.size(); ++i)
    input_named_.at(read_by_other_outputs[i].name).index = i;
}

ir::SiteId Lowering::site_of(const Node& node) {
  if (site_of_node_[node.id] != 0) return site_of_node_[node.id];
  ir::check_stack();
  ir::Module& module = builder_.module();
  ir::Place place{.span = node.span, .declared = range_reader_ != nullptr ? range_reader_(node) : std::nullopt};
  if (node.parent != nullptr) {
    const ir::SiteId parent = site_of(*node.parent);
    place.parent = module.sites[parent].place;
    place.key = node.parent->is(NodeKind::Array) ? std::to_string(node.index) : node.key;
  }
  module.sites.push_back({static_cast<ir::PlaceId>(module.places.size())});
  module.places.push_back(std::move(place));
  return site_of_node_[node.id] = static_cast<ir::SiteId>(module.sites.size() - 1);
}

void Lowering::at(const Node& node, ir::FunctionRef<void()> body) {
  ir::check_stack();
  const ir::SiteId outer = builder_.site();
  builder_.set_site(site_of(node));
  body();
  builder_.set_site(outer);
}

ir::Ref Lowering::expression(const Node& node, ir::Builder::Branch body) {
  ir::Ref value;
  at(node, [&] {
    value = body();
    if (environment_.observe) builder_.emit(ir::Op::Observe, {value});
  });
  return value;
}

std::optional<ir::Ref> Lowering::input(std::string_view name) {
  const auto found = input_named_.find(name);
  if (found == input_named_.end()) return std::nullopt;
  KnownInput& known = found->second;
  if (!known.index) {
    known.index = static_cast<std::uint32_t>(builder_.module().inputs.size());
    builder_.module().inputs.push_back(*known.input);
  }
  return builder_.emit(ir::Op::Input, {}, *known.index);
}

const HostOffer* Lowering::find_host_function(std::string_view name) const {
  for (const HostOffer& offer : environment_.host_functions) {
    if (offer.function.name == name) return &offer;
  }
  return nullptr;
}

std::uint32_t Lowering::host_index(const HostOffer& offer) {
  std::vector<ir::HostFunction>& used = builder_.module().host_functions;
  const auto found =
      std::find_if(used.begin(), used.end(), [&](const auto& f) { return f.name == offer.function.name; });
  const auto index = static_cast<std::uint32_t>(found - used.begin());
  if (found == used.end()) used.push_back(offer.function);
  return index;
}

ir::Ref Lowering::call_host(const HostOffer& offer, ir::Refs arguments) {
  const ir::HostFunction& function = offer.function;
  const std::size_t count = function.parameters.size();
  if (function.variadic ? arguments.size() + 1 < count : arguments.size() != count) {
    return builder_.raise("ArityError", arity_message(function));
  }
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const ir::Kinds wanted = function.parameters[std::min(i, count - 1)].kinds;
    if (builder_.type_of(arguments[i]).within(wanted)) continue;
    builder_.if_then(builder_.is(arguments[i], ir::kAny & ~wanted), [&] {
      builder_.raise("TypeError", "argument " + std::to_string(i + 1) + " of " + function.name + " must be " +
                                      ir::type_text(wanted));
    });
  }
  return builder_.emit(ir::Op::CallHost, arguments, host_index(offer));
}

ir::Ref Lowering::host_closure(const HostOffer& offer) {
  // A host call has a fixed number of operands, so a variadic function's value chooses among this many calls.
  constexpr std::size_t kMostVariadicArguments = 16;
  const ir::HostFunction& function = offer.function;
  const std::string name = "host." + function.name;
  if (const auto known = builder_.find_function(name)) return builder_.emit(ir::Op::Closure, {}, *known);

  const ir::FunctionId id =
      builder_.declare(name, {.label = function.name, .has_rest = function.variadic, .builtin = true});
  builder_.define(id, function.variadic ? 1 : function.parameters.size(), [&](ir::Refs parameters) {
    if (!function.variadic) return call_host(offer, parameters);
    const ir::Ref length = builder_.emit(ir::Op::ArrayLength, {parameters[0]});
    std::vector<ir::Ref> arguments;
    const auto choose = [&](const auto& self) -> ir::Ref {
      if (arguments.size() > kMostVariadicArguments) {
        return builder_.raise("ArityError", function.name + " takes at most " + std::to_string(kMostVariadicArguments) +
                                                " arguments when it is called through a value");
      }
      const ir::Ref count = builder_.number(static_cast<double>(arguments.size()));
      return builder_.if_else(
          builder_.emit(ir::Op::Eq, {length, count}), [&] { return call_host(offer, arguments); },
          [&] {
            arguments.push_back(builder_.emit(ir::Op::ArrayGet, {parameters[0], count}));
            return self(self);
          });
    };
    return choose(choose);
  });
  return builder_.emit(ir::Op::Closure, {}, id);
}

ir::Location Lowering::location(const Node& node) const {
  ir::Location location = location_of(node);
  if (range_reader_ != nullptr) location.declared = range_reader_(node);
  return location;
}

void Lowering::fail(const Node& node, std::string type, std::string message, std::string details) const {
  throw ir::Failure({std::move(type), std::move(message), location(node), std::move(details)});
}

void Lowering::expected(const Node& node, std::string_view what) const {
  fail(node, "SyntaxError", "expected " + std::string(what) + ", found " + describe(node));
}

std::string Lowering::unknown_name_message(std::string_view name,
                                           const std::vector<std::string_view>& other_names) const {
  std::vector<std::string_view> candidates;
  candidates.reserve(environment_.inputs.size() + environment_.host_functions.size() + other_names.size());
  for (const ir::Input& input : environment_.inputs) candidates.emplace_back(input.name);
  for (const HostOffer& offer : environment_.host_functions) candidates.emplace_back(offer.function.name);
  candidates.insert(candidates.end(), other_names.begin(), other_names.end());
  std::string message = "unknown name '" + std::string(name) + "'";
  if (const auto nearest = nearest_name(name, candidates)) message += "; did you mean '" + std::string(*nearest) + "'?";
  return message;
}

}  // namespace treejit::frontend
