#include "frontend/source/scalariq_functions.hpp"

#include <algorithm>
#include <unordered_map>
#include <vector>

#include "frontend/reader/cursor.hpp"
#include "ir/support/stack.hpp"

namespace treejit::frontend::source {
namespace {

/// What a copied node counts for against `program_bytes`.
constexpr std::uint64_t kBytesPerNode = 64;
constexpr std::uint64_t kSaturated = std::uint64_t{1} << 60;

bool has_op(const Node& node, std::string_view op) { return node.is(NodeKind::Object) && node[0].text == op; }
const Node& arguments_of(const Node& operation) { return operation[1]; }
const Node& last_of(const Node& list) { return *list.children.back(); }
/// The value that follows a name in a scope's list.
const Node& value_of(const Node& name) { return (*name.parent)[name.index + 1]; }

template <class Entry>
using ByName = std::unordered_map<std::string_view, std::vector<Entry>>;

/// Finds, for each lookup and call, the name node that defines it.
class Resolver {
 public:
  explicit Resolver(const Tree& parsed) : definers_(parsed.node_count()) { visit(parsed.root()); }

  /// Null for an input or a library function.
  [[nodiscard]] const Node* definer(const Node& use) const { return definers_[use.id]; }
  [[nodiscard]] bool is_in_use(std::string_view name) const { return values_.contains(name); }

 private:
  void visit(const Node& node) {
    if (!node.is(NodeKind::Object)) return;
    ir::check_stack();
    const Node& list = arguments_of(node);
    if (has_op(node, "scope")) return visit_scope(list);
    if (has_op(node, "lookup")) {
      const std::vector<const Node*>& visible = values_[list[0].text];
      if (!visible.empty()) definers_[node.id] = visible.back();
    } else if (has_op(node, "call")) {
      resolve_call(node);
    }
    for (const Node* argument : list.children) visit(*argument);
  }

  /// A value sees only the enclosing scopes. A function runs inside its scope, so it sees all of that too.
  void visit_scope(const Node& list) {
    for (std::size_t i = 1; i < list.size(); i += 2) {
      if (!has_op(list[i], kFunctionOp)) visit(list[i]);
    }
    for (std::size_t i = 1; i < list.size(); i += 2) stack_of(list[i - 1]).push_back(&list[i - 1]);
    for (std::size_t i = 1; i < list.size(); i += 2) {
      if (has_op(list[i], kFunctionOp)) visit_function(list[i - 1]);
    }
    visit(last_of(list));
    for (std::size_t i = 1; i < list.size(); i += 2) stack_of(list[i - 1]).pop_back();
  }

  std::vector<const Node*>& stack_of(const Node& name) {
    return (has_op(value_of(name), kFunctionOp) ? functions_ : values_)[name.text];
  }

  void visit_function(const Node& name) {
    // In its own body, a function's name means the function that it shadows, if there is one.
    std::vector<const Node*>& namesakes = functions_[name.text];
    const bool shadows = namesakes.size() > 1;
    if (shadows) namesakes.pop_back();
    const Node& list = arguments_of(value_of(name));
    for (std::size_t i = 0; i + 1 < list.size(); ++i) values_[list[i].text].push_back(&list[i]);
    visit(last_of(list));
    for (std::size_t i = 0; i + 1 < list.size(); ++i) values_[list[i].text].pop_back();
    if (shadows) namesakes.push_back(&name);
  }

  void resolve_call(const Node& call) {
    const Node& list = arguments_of(call);
    const std::vector<const Node*>& visible = functions_[list[0].text];
    if (visible.empty()) return;
    definers_[call.id] = visible.back();
    const std::size_t wanted = arguments_of(value_of(*visible.back())).size() - 1;
    if (wanted == list.size() - 1) return;
    throw ir::Failure("ArityError",
                      excerpt(list[0].text) + " takes " + std::to_string(wanted) +
                          (wanted == 1 ? " argument" : " arguments") + ", not " + std::to_string(list.size() - 1),
                      {std::nullopt, call.span, std::nullopt});
  }

  std::vector<const Node*> definers_;
  ByName<const Node*> values_;
  ByName<const Node*> functions_;
};

/// Counts the nodes of the expansion without making them, and finds recursion.
class Measurer {
 public:
  explicit Measurer(const Resolver& resolver) : resolver_(resolver) {}

  std::uint64_t size_of(const Node& node) {
    ir::check_stack();
    if (has_op(node, kFunctionOp)) {
      function_size(node, node);
      return 0;
    }
    const Node* callee = has_op(node, "call") ? resolver_.definer(node) : nullptr;
    std::uint64_t size = 1 + (callee != nullptr ? function_size(value_of(*callee), node) : 0);
    for (const Node* child : node.children) size = std::min(size + size_of(*child), kSaturated);
    return size;
  }

 private:
  std::uint64_t function_size(const Node& function, const Node& use) {
    const auto [entry, is_new] = sizes_.try_emplace(&function, 0);
    std::uint64_t& size = entry->second;
    if (is_new) size = size_of(arguments_of(function));
    if (size == 0) {
      const Node& name = (*function.parent)[function.index - 1];
      fail_syntax(use.span, excerpt(name.text) + " calls itself, and a WITH function cannot recurse");
    }
    return size;
  }

  const Resolver& resolver_;
  std::unordered_map<const Node*, std::uint64_t> sizes_;  ///< Zero while the function is being measured.
};

class Expander {
 public:
  Expander(const Tree& parsed, const Resolver& resolver) : resolver_(resolver), active_(parsed.node_count()) {}

  Tree expand(const Node& root) && {
    Node& body = emit(root);
    tree_.set_root(body.is(NodeKind::Object) ? body : operation("expression", list_of(body)));
    return std::move(tree_);
  }

 private:
  /// One copy of a name that a scope binds, and the copies of its uses.
  struct Binding {
    const Node* definer = nullptr;
    std::vector<Node*> mentions;
    bool is_renamed = false;
  };

  Node& copy(const Node& node) {
    Node& result = tree_.add(node.kind, node.span);
    result.boolean = node.boolean;
    result.number = node.number;
    result.text = node.text;
    return result;
  }

  Node& list_of(Node& only) {
    Node& list = tree_.add(NodeKind::Array, only.span);
    Tree::append(list, only);
    return list;
  }

  Node& operation(std::string_view op, Node& list) {
    Node& name = tree_.add(NodeKind::String, list.span);
    name.text = op;
    Node& result = tree_.add(NodeKind::Object, list.span);
    Tree::append(result, name, "op");
    Tree::append(result, list, "av");
    return result;
  }

  Node& emit(const Node& node) {
    ir::check_stack();
    if (has_op(node, "lookup")) return emit_lookup(node);
    if (has_op(node, "scope")) return emit_with(arguments_of(node));
    if (has_op(node, "call") && resolver_.definer(node) != nullptr) return emit_call(node);
    Node& result = copy(node);
    for (const Node* child : node.children) Tree::append(result, emit(*child), child->key);
    return result;
  }

  Node& emit_with(const Node& list) {
    std::vector<std::pair<const Node*, const Node*>> values;
    for (std::size_t i = 1; i < list.size(); i += 2) {
      if (!has_op(list[i], kFunctionOp)) values.emplace_back(&list[i - 1], &list[i]);
    }
    return emit_scope(values, last_of(list), list.span);
  }

  Node& emit_call(const Node& call) {
    const Node& function = arguments_of(value_of(*resolver_.definer(call)));
    std::vector<std::pair<const Node*, const Node*>> values;
    for (std::size_t i = 1; i < function.size(); ++i) values.emplace_back(&function[i - 1], &arguments_of(call)[i]);
    return emit_scope(values, last_of(function), call.span);
  }

  Node& emit_scope(const std::vector<std::pair<const Node*, const Node*>>& values, const Node& body,
                   const ir::Span& span) {
    if (values.empty()) return emit(body);
    Node& list = tree_.add(NodeKind::Array, span);
    std::vector<Binding> bindings;
    for (const auto& [name, value] : values) {
      bindings.push_back({name, {&copy(*name)}});
      Tree::append(list, *bindings.back().mentions.front());
      Tree::append(list, emit(*value));
    }
    for (Binding& binding : bindings) {
      active_[binding.definer->id] = &binding;
      unrenamed_[binding.definer->text].push_back(&binding);
    }
    Tree::append(list, emit(body));
    for (const Binding& binding : bindings) retire(binding);
    return operation("scope", list);
  }

  Node& emit_lookup(const Node& lookup) {
    Node& name = copy(arguments_of(lookup)[0]);
    const Node* definer = resolver_.definer(lookup);
    Binding* meant = definer != nullptr ? active_[definer->id] : nullptr;
    if (meant != nullptr) meant->mentions.push_back(&name);
    if (meant == nullptr || !meant->is_renamed) {
      std::vector<Binding*>& namesakes = unrenamed_[arguments_of(lookup)[0].text];
      for (; !namesakes.empty() && namesakes.back() != meant; namesakes.pop_back()) namesakes.back()->is_renamed = true;
    }
    return operation("lookup", list_of(name));
  }

  void retire(const Binding& binding) {
    if (!binding.is_renamed) return unrenamed_[binding.definer->text].pop_back();
    std::string fresh;
    do {
      fresh = binding.definer->text + '#' + std::to_string(++renamed_);
    } while (resolver_.is_in_use(fresh));
    for (Node* mention : binding.mentions) mention->text = fresh;
  }

  const Resolver& resolver_;
  Tree tree_;
  std::vector<Binding*> active_;  ///< By the definer's id. Without recursion, one copy at most is open at a time.
  ByName<Binding*> unrenamed_;
  std::uint64_t renamed_ = 0;
};

}  // namespace

Tree expand_functions(const Tree& parsed, const ir::Limits& limits) {
  const Resolver resolver(parsed);
  const std::uint64_t most = parsed.node_count() + limits.program_bytes / kBytesPerNode;
  if (Measurer(resolver).size_of(parsed.root()) > most) {
    throw ir::Failure(ir::kLimitError,
                      "the program_bytes limit was exceeded: the WITH functions expand to more than " +
                          std::to_string(most) + " nodes",
                      {std::nullopt, parsed.root().span, std::nullopt});
  }
  return Expander(parsed, resolver).expand(parsed.root());
}

}  // namespace treejit::frontend::source
