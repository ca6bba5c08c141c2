#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "frontend/lower.hpp"
#include "frontend/tree.hpp"
#include "ir/builder.hpp"

namespace treejit::frontend {

/// Reads the offsets that a dialect's node states itself.
using RangeReader = std::optional<ir::DeclaredRange> (*)(const Node&);

/// What every dialect needs to lower one tree: the builder, places, inputs, host functions and errors.
class Lowering {
 public:
  Lowering(ir::Builder& builder, const Tree& tree, const Environment& environment);

  [[nodiscard]] ir::Builder& builder() const { return builder_; }
  [[nodiscard]] const Tree& tree() const { return tree_; }
  [[nodiscard]] const Node& root() const { return tree_.root(); }
  [[nodiscard]] const Environment& environment() const { return environment_; }
  void set_range_reader(RangeReader reader) { range_reader_ = reader; }

  /// Lowers one subexpression: checks the stack, puts what `body` emits at the node's place, and observes its value.
  ir::Ref expression(const Node& node, ir::Builder::Branch body);
  /// Puts what `body` emits at the node's place.
  void at(const Node& node, ir::FunctionRef<void()> body);

  [[nodiscard]] bool has_input(std::string_view name) const { return input_named_.contains(name); }
  /// Reads the input, if there is one of that name.
  std::optional<ir::Ref> input(std::string_view name);

  [[nodiscard]] const HostOffer* find_host_function(std::string_view name) const;
  /// The function's index in the module, for `call_host`.
  std::uint32_t host_index(const HostOffer& offer);
  /// Calls the host after checking the arguments; a wrong count raises `ArityError` and a wrong kind `TypeError`.
  ir::Ref call_host(const HostOffer& offer, ir::Refs arguments);
  /// The function as a value, which takes positional arguments.
  ir::Ref host_closure(const HostOffer& offer);

  [[nodiscard]] ir::Location location(const Node& node) const;
  [[noreturn]] void fail(const Node& node, std::string type, std::string message, std::string details = {}) const;
  /// Throws a `SyntaxError`: "expected <what>, found <the node>".
  [[noreturn]] void expected(const Node& node, std::string_view what) const;
  /// "unknown name 'pric'; did you mean 'price'?", from the inputs, the host's functions and `other_names`.
  [[nodiscard]] std::string unknown_name_message(std::string_view name,
                                                 const std::vector<std::string_view>& other_names) const;

  /// A JSON object to return beside the result.
  void set_metadata(std::string json) { metadata_ = std::move(json); }
  [[nodiscard]] const std::string& metadata() const { return metadata_; }

 private:
  struct KnownInput {
    const ir::Input* input = nullptr;
    std::optional<std::uint32_t> index;
  };

  ir::SiteId site_of(const Node& node);

  ir::Builder& builder_;
  const Tree& tree_;
  const Environment& environment_;
  RangeReader range_reader_ = nullptr;
  std::vector<ir::SiteId> site_of_node_;
  std::unordered_map<std::string_view, KnownInput> input_named_;
  std::string metadata_;
};

/// The candidate that `name` is most likely a misspelling of.
std::optional<std::string_view> nearest_name(std::string_view name, const std::vector<std::string_view>& candidates);

// Each dialect's folder defines one of these. It emits the program into the open function and gives its result, which
// is data that a host can take: no lazy parts, and keys in the dialect's order.
ir::Ref lower_subscript(Lowering& lowering);
ir::Ref lower_fig(Lowering& lowering);
ir::Ref lower_jse(Lowering& lowering);
ir::Ref lower_kenpali(Lowering& lowering);
ir::Ref lower_scalariq(Lowering& lowering);

}  // namespace treejit::frontend
