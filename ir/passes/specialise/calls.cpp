// Calls: inlined, made direct to a specialised copy, folded, or left as they are.

#include <algorithm>

#include "ir/passes/specialise/function_pass.hpp"

namespace treejit::ir::specialise {
namespace {

constexpr std::size_t kMostNestedSelfCalls = 16;
constexpr std::uint32_t kDeepestLibraryCalls = 64;
constexpr int kSignatureDepth = 4;
constexpr std::size_t kSignatureWidth = 8;
constexpr std::size_t kLargestShape = 64;
constexpr std::size_t kLongestCopiedString = 256;

}  // namespace

FunctionPass::Outcome FunctionPass::returned(ValueId result) {
  return type_of(result).is_never() ? Outcome(end_unreachable()) : Outcome({result});
}

FunctionPass::Outcome FunctionPass::call_value(Op op, Values operands) {
  std::vector<ValueId> given(operands.begin() + 1, operands.end());
  if (const Aggregate* spread = op == Op::Apply ? known_.contents(operands[1]) : nullptr) {
    given = spread->items;
    op = Op::Call;
  }
  const Aggregate* closure = known_.contents(operands[0]);
  if (closure == nullptr || op == Op::Apply) {
    given.insert(given.begin(), operands[0]);
    for (const ValueId value : given) known_.escape_value(value);
    ++raising_instructions_;
    return ValueList{emit(op, given, 0, kAny)};
  }
  const FunctionId id = closure->function;
  const Function& callee = module_.source().functions[id];
  std::vector<ValueId> arguments = closure->items;
  const std::size_t named = callee.parameters().size() - callee.capture_count - (callee.traits.has_rest ? 1 : 0);
  for (std::size_t i = 0; i < named; ++i) arguments.push_back(i < given.size() ? given[i] : constant({}));
  if (callee.traits.has_rest)
    arguments.push_back(allocate(Op::Array, Values(given).subspan(std::min(named, given.size()))));
  return call_function(id, arguments);
}

FunctionPass::Outcome FunctionPass::call_function(FunctionId id, Values arguments) {
  const Function& callee = module_.source().functions[id];
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const Kinds declared = callee.types[callee.parameters()[i]].kinds;
    if (!type_of(arguments[i]).may_be(declared)) return end_unreachable();
    known_.narrow(arguments[i], declared);
  }
  if (callee.traits.builtin) {
    const bool inlined = !module_.is_exhausted() && frame_->id != id && frame_->library_depth < kDeepestLibraryCalls;
    return inlined ? walk_function(id, arguments, true) : call_copy(id, arguments);
  }
  const std::uint64_t signature = closure_signature(arguments, 0);
  if (is_recursion(id, signature) || !module_.may_inline(id)) return call_copy(id, arguments);
  active_signatures_[id].push_back(signature);
  Outcome outcome = walk_function(id, arguments, true);
  active_signatures_[id].pop_back();
  return outcome;
}

/// A function within itself is recursion only if it is given the same closures; `twice(twice(f))` is not.
bool FunctionPass::is_recursion(FunctionId id, std::uint64_t signature) const {
  const auto active = active_signatures_.find(id);
  if (active == active_signatures_.end()) return false;
  const std::vector<std::uint64_t>& signatures = active->second;
  return signatures.size() >= kMostNestedSelfCalls || std::count(signatures.begin(), signatures.end(), signature) != 0;
}

/// A hash of the functions of the closures that the values hold; zero if they hold none.
std::uint64_t FunctionPass::closure_signature(Values values, int depth) const {
  std::uint64_t signature = 0;
  for (const ValueId value : depth == 0 ? values : values.last(std::min(values.size(), kSignatureWidth))) {
    const Aggregate* aggregate = known_.contents(value);
    if (aggregate == nullptr || (aggregate->op == Op::Cell && !aggregate->sealed)) continue;
    const Values items = aggregate->op == Op::Cell ? Values(aggregate->items).last(1) : aggregate->items;
    std::uint64_t part = depth < kSignatureDepth ? closure_signature(items, depth + 1) : 0;
    if (aggregate->op == Op::Closure) part += aggregate->function + 1;
    if (part != 0) signature = (signature + part) * 0x9E3779B97F4A7C15;
  }
  return signature;
}

/// Appends to `arguments` the values that the shape's further nodes stand for.
Shape FunctionPass::shape_of(FunctionId id, std::vector<ValueId>& arguments) const {
  const Function& callee = module_.source().functions[id];
  const std::size_t parameter_count = arguments.size();
  Shape shape{id};
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const ValueId value = arguments[i];
    // An argument's value and range change from call to call; a capture's do not.
    const bool captured = i < callee.capture_count || i >= parameter_count;
    Shape::Node node{type_of(value).kinds};
    const Constant* known = captured ? constant_of(value) : nullptr;
    if (known != nullptr && known->text.size() <= kLongestCopiedString) node.constant = *known;
    const Aggregate* aggregate = known_.contents(value);
    if (aggregate != nullptr && (aggregate->sealed || aggregate->op == Op::Closure)) {
      const auto index_of = [&](ValueId wanted) {
        return static_cast<std::uint32_t>(std::find(arguments.begin(), arguments.end(), wanted) - arguments.begin());
      };
      const Values items = aggregate->sealed ? Values(aggregate->items).last(1) : aggregate->items;
      if (index_of(value) < i) {
        node.same_as = index_of(value);
      } else if (arguments.size() + items.size() <= parameter_count + kLargestShape) {
        node.aggregate = aggregate->op;
        node.function = aggregate->function;
        for (const ValueId item : items) {
          // An argument is found again only if it is a closure, since sharing a node would tie a capture to it.
          const std::uint32_t found = index_of(item);
          const bool shared = found < arguments.size() && (found < callee.capture_count || found >= parameter_count ||
                                                           known_[item].aggregate != kNone);
          node.items.push_back(shared ? found : static_cast<std::uint32_t>(arguments.size()));
          if (!shared) arguments.push_back(item);
        }
      }
    }
    shape.nodes.push_back(std::move(node));
  }
  return shape;
}

/// Adds a parameter for each node, and gives the values of the source function's own.
ValueList FunctionPass::assume_shape(const Shape& shape, ValueList& parameters) {
  std::vector<ValueId> values;
  for (const Shape::Node& node : shape.nodes) {
    const ValueId parameter = add_value(node.type);
    parameters.push_back(parameter);
    values.push_back(node.constant ? constant(*node.constant) : node.same_as ? values[*node.same_as] : parameter);
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Shape::Node& node = shape.nodes[i];
    if (!node.aggregate) continue;
    ValueList items;
    for (const std::uint32_t item : node.items) items.push_back(values[item]);
    known_.add_aggregate(values[i], *node.aggregate, items, node.function);
    if (node.aggregate == Op::Cell) known_.seal(known_[values[i]].aggregate);
    known_.escape_value(values[i]);
  }
  return ValueList(Values(values).first(module_.source().functions[shape.function].parameters().size()));
}

FunctionPass::Outcome FunctionPass::call_copy(FunctionId id, Values arguments) {
  std::vector<ValueId> passed(arguments.begin(), arguments.end());
  Shape shape = shape_of(id, passed);
  if (!module_.has_room_for(shape)) {
    shape = Shape::generic(module_.source(), id);
    passed.resize(arguments.size());
  }
  for (const ValueId value : arguments) known_.escape_value(value);
  const Copy copy = module_.copy_for(shape);
  ++raising_instructions_;
  return returned(emit(Op::CallFunction, passed, copy.id, copy.result));
}

FunctionPass::Outcome FunctionPass::call_declared(Op op, Values arguments, std::uint32_t index) {
  const Module& module = module_.target();
  const std::vector<Type>& parameters =
      op == Op::CallLibrary ? module.library[index].parameters : module.host_functions[index].parameters;
  bool scalar_arguments = true;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const Kinds declared = parameters[std::min(i, parameters.size() - 1)].kinds;
    if (!type_of(arguments[i]).may_be(declared)) return end_unreachable();
    known_.narrow(arguments[i], declared);
    scalar_arguments &= type_of(arguments[i]).within(kScalar);
  }
  const Instruction call{.op = op, .immediate = index, .operands = ValueList(arguments)};
  const Type type = declared_result(module, function_, call);
  Effects effects = effects_of(module, function_, call);
  if (scalar_arguments) effects &= ~(kReads | kWrites | kCalls);

  if (op == Op::CallLibrary && (effects & kHost) == 0 && type.may_be(kScalar)) {
    const auto constants = constants_of(arguments);
    const auto folded =
        constants ? module_.evaluator().call_library(module.library[index].name, *constants) : std::nullopt;
    if (folded) return ValueList{constant(*folded)};
  }
  const bool raises = (effects & (kRaises | kCalls)) != 0;
  if (raises) ++raising_instructions_;
  // An argument can come back in the result, or in the details of an error that is caught.
  if ((effects & (kWrites | kCalls)) != 0 || !type.within(kScalar) || (raises && open_tries_ > 0)) {
    for (const ValueId value : arguments) known_.escape_value(value);
  }
  const bool repeatable = scalar_arguments && (effects & kHost) == 0 && type.within(kScalar);
  return returned(repeatable ? emit_shared(op, arguments, index, type) : emit(op, arguments, index, type));
}

}  // namespace treejit::ir::specialise
