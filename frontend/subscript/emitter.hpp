#pragma once

#include <optional>
#include <span>
#include <vector>

#include "frontend/subscript/expression.hpp"
#include "frontend/subscript/members.hpp"

namespace treejit::frontend::subscript {

/// Turns an analysed program into IR.
class Emitter {
 public:
  /// Emits the cells of the global variables that are assigned to.
  Emitter(Lowering& lowering, const Analysis& analysis);

  ir::Ref value(const Expression& expression);

 private:
  using Expressions = std::span<const Expression* const>;

  /// A variable, or a member whose receiver and key have been evaluated.
  struct Reference {
    const Variable* variable = nullptr;
    ir::Ref receiver;
    Key key;
  };

  // expressions.cpp
  ir::Ref evaluate(const Expression& expression);
  ir::Ref test(const Expression& expression);
  std::vector<ir::Ref> values(Expressions expressions);
  ir::Ref binary(const Expression& expression);
  ir::Ref logical(Operator op, Expressions operands, bool as_test);
  std::optional<ir::Ref> kind_test(const Expression& comparison);
  ir::Ref text(const Expression& expression);
  ir::Ref array(Expressions items);
  ir::Ref object(const Expression& expression);
  ir::Ref regex_part(const Expression& part);

  // chains.cpp: members and calls, each link the first operand of the next.
  ir::Ref chain(const Expression& last, bool deletes);
  std::optional<ir::Ref> shortcut(Expressions& links);
  ir::Ref follow(ir::Ref start, Expressions links, bool deletes);
  ir::Ref step(ir::Ref current, Expressions& links, bool deletes);
  ir::Ref method_call(ir::Ref receiver, Expressions& links, bool deletes);
  std::optional<ir::Ref> search(ir::Ref receiver, const Expression& member, const Expression& call);
  std::optional<ir::Ref> count(ir::Ref receiver, Expressions& links);
  ir::Ref list_has(ir::Ref list, const Expression& call);
  std::optional<ir::Ref> membership(const Expression& comparison);
  ir::Ref unless(ir::Ref missing, bool deletes, ir::Builder::Branch rest);
  ir::Ref removal(const Expression& operand);
  Key key(const Expression& expression);
  Arguments arguments(const Expression& call);

  // variables.cpp
  ir::Ref first_value(const Variable& variable);
  ir::Ref read(const Variable& variable);
  ir::Ref read(const Reference& reference);
  Reference reference(const Expression& target);
  void write(const Reference& reference, ir::Ref value);
  void bind(const Expression& target, bool is_parameter, ir::Builder::Branch source);
  void bind_array(const Expression& pattern, bool is_parameter, ir::Ref source);
  void bind_object(const Expression& pattern, bool is_parameter, ir::Ref source);
  void make_early_cells(const Expression& target);
  ir::Ref assignment(const Expression& expression);
  ir::Ref compound(const Expression& expression);
  ir::Ref update(const Expression& expression);
  ir::Ref function(const Expression& expression);

  Lowering& lowering_;
  ir::Builder& builder_;
  Members members_;
  std::vector<ir::Ref> slots_;  ///< By variable: its cell if it needs one, else a parameter's value.
};

}  // namespace treejit::frontend::subscript
