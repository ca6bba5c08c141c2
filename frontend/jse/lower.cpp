#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "frontend/branches.hpp"
#include "frontend/jse/expression.hpp"
#include "frontend/jse/globals.hpp"
#include "frontend/jse/guest.hpp"
#include "frontend/jse/variables.hpp"
#include "frontend/lowering.hpp"
#include "ir/support/stack.hpp"

namespace treejit::frontend {
namespace jse {
namespace {

using ir::Op;
using ir::Ref;
using ir::Refs;
using Expressions = std::span<const Expression* const>;

class Lowerer {
 public:
  Lowerer(Lowering& lowering, Globals& globals, const Program& program)
      : lowering_(lowering),
        builder_(lowering.builder()),
        globals_(globals),
        program_(program),
        variables_(builder_, program.assigned) {}

  Ref top_level(const Frame& frame, const Expression& body) {
    return variables_.in_frame(frame, {}, [&] { return lower(body); });
  }

 private:
  Ref lower(const Expression& expression) {
    return lowering_.expression(*expression.node, [&] { return emit(expression); });
  }

  std::vector<Ref> lower_all(Expressions expressions) {
    std::vector<Ref> values;
    values.reserve(expressions.size());
    for (const Expression* expression : expressions) values.push_back(lower(*expression));
    return values;
  }

  Ref emit(const Expression& expression) {
    const Expressions operands = expression.operands;
    switch (expression.form) {
      case Form::Quoted:
        return quoted(*expression.node);
      case Form::Text:
        return builder_.string(expression.name);
      case Form::Symbol:
        return read(expression);
      case Form::List:
        return builder_.emit(Op::Array, lower_all(operands));
      case Form::Map:
        return map(expression);
      case Form::CallOrList:
        return is_global_function(expression) ? call(expression) : call_or_list(head_and_operands(expression));
      case Form::CallValueOrList:
        return call_or_list(lower_all(operands));
      case Form::Call:
        return call(expression);
      case Form::CallOnArray:
        return call_on_array(expression);
      case Form::Cond:
        return cases(operands);
      case Form::And:
      case Form::Or:
        return logic(operands, expression.form == Form::Or);
      case Form::Define:
        return define(expression.name, *operands[0]);
      case Form::Assign:
        return assign(expression);
      case Form::Lambda:
        return lambda(expression, "the function");
      case Form::Eval:
        return Lowerer(lowering_, globals_, program_).top_level(*expression.frame, *operands[0]);
      case Form::Query:
        return builder_.call_library("jse.query", lower_all(operands));
      case Form::Raise:
        return builder_.raise(expression.name, expression.message);
    }
    throw std::logic_error("a JSE form has no lowering");
  }

  Ref quoted(const Node& node) {
    ir::check_stack();
    if (node.is(NodeKind::Undefined)) lowering_.expected(node, "a JSON value");
    if (node.is(NodeKind::Null)) return builder_.null();
    if (node.is(NodeKind::Bool)) return builder_.boolean(node.boolean);
    if (node.is(NodeKind::Number)) return globals_.number(node.number);
    if (node.is(NodeKind::String)) return builder_.string(node.text);
    std::vector<Ref> parts;
    for (const Node* child : node.children) {
      if (node.is(NodeKind::Object)) parts.push_back(builder_.string(child->key));
      parts.push_back(quoted(*child));
    }
    return builder_.emit(node.is(NodeKind::Object) ? Op::Object : Op::Array, parts);
  }

  Ref map(const Expression& expression) {
    std::vector<Ref> members;
    for (std::size_t i = 0; i < expression.keys.size(); ++i) {
      members.insert(members.end(), {builder_.string(expression.keys[i]), lower(*expression.operands[i])});
    }
    return builder_.emit(Op::Object, members);
  }

  Ref or_unknown(const Expression& expression, std::optional<Ref> global) {
    if (global) return *global;
    if (variables_.may_bind(expression.name)) {
      return builder_.raise("SymbolNotFound", "$" + std::string(expression.name) + " is used before it is defined");
    }
    return globals_.raise_unknown(*expression.node, expression.name, [&] { return variables_.names(); });
  }

  Ref read(const Expression& expression) {
    return variables_.read(expression.name, [&] { return or_unknown(expression, globals_.read(expression.name)); });
  }

  Ref assign(const Expression& expression) {
    const Ref value = lower(*expression.operands[0]);
    return variables_.write(expression.name, value,
                            [&] { return or_unknown(expression, globals_.write(expression.name, value)); });
  }

  Ref define(std::string_view name, const Expression& value) {
    if (value.form != Form::Lambda) return variables_.define(name, lower(value));
    return variables_.define_function(name, [&] {
      return lowering_.expression(*value.node, [&] { return lambda(value, "$" + std::string(name)); });
    });
  }

  Ref lambda(const Expression& expression, const std::string& name) {
    const Frame& frame = *expression.frame;
    return builder_.closure({.label = name}, frame.parameters.size() + 1, [&](Refs parameters) {
      // Without a place of its own, an `ArityError` takes that of the call.
      const ir::SiteId site = builder_.site();
      builder_.set_site(0);
      check_argument_count(builder_, name, parameters);
      builder_.set_site(site);
      return variables_.in_frame(frame, parameters, [&] { return lower(*expression.operands[0]); });
    });
  }

  bool is_global_function(const Expression& expression) {
    return !variables_.may_bind(expression.name) && globals_.has_function(expression.name);
  }

  std::vector<Ref> head_and_operands(const Expression& expression) {
    std::vector<Ref> values{read(expression)};
    for (const Expression* operand : expression.operands) values.push_back(lower(*operand));
    return values;
  }

  Ref call_or_list(Refs values) {
    return if_kind(
        builder_, values[0], ir::kFunction, [&] { return builder_.emit(Op::Call, values); },
        [&] { return builder_.emit(Op::Array, values); });
  }

  /// The operator of an object form; absent for a global function, which is called by its name.
  std::optional<Ref> callee_of(const Expression& expression) {
    if (is_global_function(expression)) return std::nullopt;
    return builder_.call_library("jse.function",
                                 {builder_.string("$" + std::string(expression.name)), read(expression)});
  }

  Ref call_with(const Expression& expression, std::optional<Ref> callee, Refs arguments) {
    return callee ? builder_.call(*callee, arguments) : globals_.call(expression.name, arguments);
  }

  Ref call(const Expression& expression) {
    const std::optional<Ref> callee = callee_of(expression);
    return call_with(expression, callee, lower_all(expression.operands));
  }

  Ref call_on_array(const Expression& expression) {
    const std::optional<Ref> callee = callee_of(expression);
    std::vector<Ref> values;
    lowering_.at(*expression.operands[0]->node, [&] { values = head_and_operands(*expression.operands[0]); });
    return if_kind(
        builder_, values[0], ir::kFunction,
        [&] { return call_with(expression, callee, {builder_.emit(Op::Call, values)}); },
        [&] { return call_with(expression, callee, values); });
  }

  Ref branch(const Expression& test, ir::Builder::Branch then, ir::Builder::Branch otherwise) {
    return builder_.if_else(
        truth(builder_, lower(test)), [&] { return variables_.in_branch(then); },
        [&] { return variables_.in_branch(otherwise); });
  }

  Ref cases(Expressions operands) {
    if (operands.size() < 2) return operands.empty() ? builder_.null() : lower(*operands[0]);
    return branch(*operands[0], [&] { return lower(*operands[1]); }, [&] { return cases(operands.subspan(2)); });
  }

  /// `decisive` is the truth of an operand that ends the evaluation.
  Ref logic(Expressions operands, bool decisive) {
    if (operands.size() < 2)
      return operands.empty() ? builder_.boolean(!decisive) : truth(builder_, lower(*operands[0]));
    const auto stop = [&] { return builder_.boolean(decisive); };
    const auto go_on = [&] { return logic(operands.subspan(1), decisive); };
    return decisive ? branch(*operands[0], stop, go_on) : branch(*operands[0], go_on, stop);
  }

  Lowering& lowering_;
  ir::Builder& builder_;
  Globals& globals_;
  const Program& program_;
  Variables variables_;
};

Ref lower_program(Lowering& lowering, Globals& globals) {
  const Program program = parse(lowering, globals);
  globals.prepare(program.assigned, program.evaluates_data);
  return Lowerer(lowering, globals, program).top_level(*program.top_level, *program.root);
}

void drop_places(ir::Module& module) {
  for (ir::Function& function : module.functions) {
    for (ir::Region& region : function.regions) {
      for (ir::Instruction& instruction : region.instructions) instruction.site = 0;
    }
  }
  module.places = std::vector<ir::Place>(1);
  module.sites = std::vector<ir::Site>(1);
}

}  // namespace

ir::Module lower_guest(const Tree& tree, const GuestScope& scope, const ir::Limits& limits) {
  Environment environment{.limits = limits};
  for (const std::string& name : scope.context) environment.inputs.push_back({name, ir::kAny});
  ir::Module module;
  ir::on_large_stack([&] {
    ir::Builder builder(module);
    Lowering lowering(builder, tree, environment);
    module.entry = builder.declare("main");
    builder.define(module.entry, 0, [&](Refs) {
      return builder.closure({.label = "$eval"}, 2, [&](Refs parameters) {
        Globals globals(lowering, scope, parameters[0], parameters[1]);
        return lower_program(lowering, globals);
      });
    });
  });
  drop_places(module);
  return module;
}

}  // namespace jse

ir::Ref lower_jse(Lowering& lowering) {
  jse::Globals globals(lowering);
  lowering.set_metadata(jse::metadata_of(lowering.root()));
  return jse::lower_program(lowering, globals);
}

}  // namespace treejit::frontend
