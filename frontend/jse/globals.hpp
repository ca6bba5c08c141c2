#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "frontend/jse/guest.hpp"
#include "frontend/jse/operators.hpp"
#include "frontend/lowering.hpp"
#include "frontend/unknown_names.hpp"

namespace treejit::frontend::jse {

using Names = std::set<std::string, std::less<>>;

/// What a program sees outside its own definitions: the context, which hides the host's functions, which hide the
/// modules' operators.
class Globals {
 public:
  /// Throws for a module that does not exist.
  explicit Globals(Lowering& lowering);
  /// For the code of an `$eval`, which has all these in `scope` and its numbers in `values`.
  Globals(Lowering& lowering, const GuestScope& names, ir::Ref scope, ir::Ref values);

  [[nodiscard]] bool has_variable(std::string_view name) const { return lowering_.has_input(name); }
  [[nodiscard]] bool has_function(std::string_view name) const;
  /// Null if there is none, or if it is hidden.
  [[nodiscard]] const Operator* find_operator(std::string_view name) const;
  [[nodiscard]] bool is_guest() const { return values_.has_value(); }

  /// Emits what the rest needs, at the program's start.
  void prepare(const Names& assigned, bool evaluates_data);

  /// These two give nothing for an unknown name.
  std::optional<ir::Ref> read(std::string_view name);
  std::optional<ir::Ref> write(std::string_view name, ir::Ref value);
  /// The name is one for which `has_function` holds.
  ir::Ref call(std::string_view name, ir::Refs arguments);
  ir::Ref raise_unknown(const Node& node, std::string_view name,
                        ir::FunctionRef<std::vector<std::string_view>()> local_names);
  /// The value of a number in the tree.
  ir::Ref number(double written);

 private:
  [[nodiscard]] bool has_host_function(std::string_view name) const { return host_functions_.contains(name); }
  ir::Ref without_undefined(ir::Ref value);
  ir::Ref build_scope();
  ir::Ref host_value(std::string_view name);
  ir::Ref evaluate(ir::Ref code);

  Lowering& lowering_;
  ir::Builder& builder_;
  UnknownNames unknown_;
  Modules modules_ = 0;
  std::set<std::string_view> host_functions_;
  std::unordered_map<std::string_view, ir::Ref> cells_;  ///< Of the context's names that are assigned.
  std::optional<ir::Ref> scope_;                         ///< In place of the cells, if data is evaluated.
  std::optional<ir::Ref> values_;
};

}  // namespace treejit::frontend::jse
