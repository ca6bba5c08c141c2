#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "frontend/kenpali/core.hpp"
#include "frontend/kenpali/emit.hpp"
#include "frontend/kenpali/syntax.hpp"
#include "frontend/lowering.hpp"
#include "frontend/scopes.hpp"

namespace treejit::frontend::kenpali {

/// Lowers one Kenpali program.
class Translator {
 public:
  explicit Translator(Lowering& lowering);

  /// `name` is what the expression is assigned to, which names a function.
  Ref expression(const Node& node, std::string_view name = {});

 private:
  /// Code that follows a name's definition uses its value. Only code that comes before needs the cell.
  struct Binding {
    std::optional<Ref> value;
    std::optional<Ref> cell;
  };

  /// The function whose body is being lowered.
  struct Enclosing {
    std::string label;
    std::size_t anonymous_functions = 0;
  };

  /// Emits the error for a pattern that gets no value.
  using Missing = ir::FunctionRef<Ref(const Node& pattern)>;
  using CountMentions = ir::FunctionRef<std::size_t(std::string_view name)>;

  // expressions.cpp
  Ref by_type(const Node& node, std::string_view name);
  Ref literal(const Node& node);
  Ref reference(const Node& node);
  Ref free_name(const Node& node, const std::string& name);
  Ref block(const Node& node);
  Ref array(Nodes elements);
  Ref object(Nodes entries);
  std::pair<Ref, Ref> property(const Node& entry);
  void require_key(const Node& node, Ref key);
  Ref index(const Node& node);

  // functions.cpp
  Ref function(const Node& node, std::string_view name);
  std::string label_for(std::string_view name);
  void bind_parameters(const Node& node, Refs parameters);
  Ref call(const Node& node);
  Ref call_value(Ref callee, const Arguments& arguments);
  Ref call_member(const Node& node, const Node& callee, const std::string& name);
  Arguments arguments(const Node& node);
  /// The name, if the node is one that neither the program nor an input defines.
  const std::string* function_name(const Node& node);
  const HostOffer* host_function(const Node& node);
  /// The name, if the node is one that nothing but Core can define.
  const std::string* core_name(const Node& node);

  // shortcuts.cpp
  /// Cheaper code for a call of the Core function `name`, where its arguments have a known form.
  std::optional<Ref> shortcut(const Node& node, std::string_view name);
  /// The arguments of a call that has this many positional ones, none of them spread, and no named ones.
  std::optional<Nodes> plain_arguments(const Node& node, std::size_t count);
  /// The name of the Core function that the node calls; empty for any other node.
  std::string_view core_callee(const Node& node);
  std::optional<Ref> type_test(const Node& node);
  std::optional<Ref> affix_test(const Node& node);

  // pipelines.cpp
  std::optional<Ref> pipeline(const Node& node, std::string_view consumer);
  bool is_known_function(const Node& node);

  // patterns.cpp
  void declare(const Node& pattern, CountMentions early_mentions);
  void declare_element(const Node& pattern, CountMentions early_mentions);
  void assign(const Node& pattern, Ref value);
  void assign_or_default(const Node& pattern, Ref value, Missing missing);
  void assign_array(const Node& pattern, Ref value);
  void assign_object(const Node& pattern, Ref value);
  /// Assigns a rest pattern and those after it, from the elements of `array` that follow the first `skipped`.
  void assign_rest(Nodes patterns, Ref array, std::size_t skipped, Missing missing);
  /// `object` may be undefined.
  void assign_entries(Nodes entries, Ref object, ir::FunctionRef<Ref(Ref key)> missing);
  void refuse_two_rests(Nodes patterns, Nodes entries);
  [[nodiscard]] std::string pattern_name(const Node& pattern) const;
  static std::size_t rest_position(Nodes patterns);

  Lowering& lowering_;
  ir::Builder& builder_;
  Syntax syntax_;
  Mentions mentions_;
  Core core_;
  Scopes<Binding> scopes_;
  Enclosing enclosing_{"$main"};
};

}  // namespace treejit::frontend::kenpali
