#pragma once

#include <cstddef>
#include <deque>
#include <optional>
#include <string_view>
#include <vector>

#include "frontend/jse/expression.hpp"
#include "frontend/scopes.hpp"

namespace treejit::frontend::jse {

/// The program's own names, while it is emitted. A name is bound only once its `$def` has run, and until then means
/// what it does further out. So each lives in a cell that starts undefined, and this class tracks where the test, or
/// the cell itself, can be left out.
class Variables {
 public:
  using Body = ir::Builder::Branch;

  Variables(ir::Builder& builder, const Names& assigned) : builder_(builder), assigned_(assigned) {}

  /// Emits `body` with the frame's names in scope.
  ir::Ref in_frame(const Frame& frame, ir::Refs arguments, Body body);
  /// Emits `body`, which may not run, so that what it defines is uncertain after it.
  ir::Ref in_branch(Body body);

  /// Whether a definition may have run, so that the name may not be the global one.
  [[nodiscard]] bool may_bind(std::string_view name);
  [[nodiscard]] std::vector<std::string_view> names() const { return scopes_.visible_names(); }

  /// Each of these two emits `global` for where no definition has run.
  ir::Ref read(std::string_view name, Body global);
  ir::Ref write(std::string_view name, ir::Ref value, Body global);
  ir::Ref define(std::string_view name, ir::Ref value);
  /// The same for a closure, whose body may count on the name.
  ir::Ref define_function(std::string_view name, Body closure);

 private:
  struct Variable {
    Variable* outer = nullptr;  ///< The one that it hides.
    const Frame* frame = nullptr;
    std::optional<ir::Ref> cell;
    std::optional<ir::Ref> value;  ///< Where it is certain, and never assigned.
    bool is_assigned = false;
    bool has_one_definition = false;
    bool is_certain = false;
    bool is_possible = false;
  };

  Variable& add(std::string_view name, const Frame& frame);
  Variable* innermost(std::string_view name);
  Variable* first_possible(Variable* variable) const;
  ir::Ref read_from(Variable* variable, Body global);
  ir::Ref write_to(Variable* variable, ir::Ref value, Body global);
  void refuse_second_definition(std::string_view name, const Variable& variable);
  void make_certain(Variable& variable);
  ir::Ref initialise(Variable& variable, ir::Ref value);

  ir::Builder& builder_;
  const Names& assigned_;
  Scopes<Variable*> scopes_;
  std::deque<Variable> variables_;
  std::vector<Variable*> made_certain_;
  const Frame* frame_ = nullptr;
};

}  // namespace treejit::frontend::jse
