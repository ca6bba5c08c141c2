#include "frontend/subscript/shapes.hpp"

#include <unordered_map>

namespace treejit::frontend::subscript {
namespace {

constexpr std::size_t kMany = SIZE_MAX;

}  // namespace

const Shape* find_shape(std::string_view name) {
  using enum Operator;
  const auto binary = [](Operator op) { return Shape{is_logical(op) ? Form::Logical : Form::Binary, 2, kMany, op}; };
  const auto compound = [](Operator op) { return Shape{Form::Compound, 2, 2, op}; };
  const auto prefix = [](Operator op) { return Shape{Form::Prefix, 1, 1, op}; };
  // clang-format off
  static const std::unordered_map<std::string_view, Shape> shapes = {
      {"+", {Form::Binary, 1, kMany, Add}},      {"+=", compound(Add)},
      {"-", {Form::Binary, 1, kMany, Subtract}}, {"-=", compound(Subtract)},
      {"*", binary(Multiply)},                   {"*=", compound(Multiply)},
      {"/", binary(Divide)},                     {"/=", compound(Divide)},
      {"%", binary(Remainder)},                  {"%=", compound(Remainder)},
      {"**", binary(Power)},                     {"**=", compound(Power)},
      {"&", binary(BitAnd)},                     {"&=", compound(BitAnd)},
      {"|", binary(BitOr)},                      {"|=", compound(BitOr)},
      {"^", binary(BitXor)},                     {"^=", compound(BitXor)},
      {"<<", binary(ShiftLeft)},                 {"<<=", compound(ShiftLeft)},
      {">>", binary(ShiftRight)},                {">>=", compound(ShiftRight)},
      {">>>", binary(ShiftRightUnsigned)},       {">>>=", compound(ShiftRightUnsigned)},
      {"&&", binary(And)},                       {"&&=", compound(And)},
      {"||", binary(Or)},                        {"||=", compound(Or)},
      {"??", binary(Coalesce)},                  {"?\?=", compound(Coalesce)},
      {"==", binary(Equal)}, {"!=", binary(NotEqual)}, {"===", binary(Identical)}, {"!==", binary(NotIdentical)},
      {"<", binary(Less)}, {"<=", binary(AtMost)}, {">", binary(Greater)}, {">=", binary(AtLeast)}, {"in", binary(In)},
      {"!", prefix(Not)}, {"~", prefix(BitNot)}, {"typeof", prefix(TypeOf)}, {"void", prefix(Void)},
      {"++", {Form::Update, 1, 2, Add}}, {"--", {Form::Update, 1, 2, Subtract}},
      {"=", {Form::Assign, 2, 2}}, {"delete", {Form::Delete, 1, 1}},
      {",", {Form::Sequence, 1, kMany}}, {";", {Form::Sequence, 0, kMany}}, {"?", {Form::Conditional, 3, 3}},
      {".", {Form::Member, 2, 2}}, {"?.", {Form::Member, 2, 2}}, {"?.[]", {Form::Member, 2, 2}},
      {"()", {Form::Call, 1, 2}}, {"?.()", {Form::Call, 1, 2}}, {"=>", {Form::Function, 2, 2}},
      {"[]", {Form::Array, 0, 2}}, {"{}", {Form::Object, 0, 1}}, {"`", {Form::Template, 0, kMany}},
      {"...", {Form::Spread, 1, 1}}, {":", {Form::Entry, 2, kMany}},
      {"regex", {Form::Regex, 1, 2}}, {"//", {Form::Regex, 1, 2}},
      {"LIKE", {Form::Like, 2, 2}}, {"BETWEEN", {Form::Between, 3, 3}},
  };
  // clang-format on
  const auto found = shapes.find(name);
  return found == shapes.end() ? nullptr : &found->second;
}

Nodes list_at(const Node& node, std::size_t position) {
  if (position >= node.size() || is_absent(node[position])) return {};
  if (!is_op(node[position], ",")) return std::span(node.children).subspan(position, 1);
  const Nodes items = operands_of(node[position]);
  return !items.empty() && is_absent(*items.back()) ? items.first(items.size() - 1) : items;
}

std::string count_text(const Shape& shape) {
  const std::string fewest = std::to_string(shape.fewest);
  if (shape.most == kMany) return "at least " + fewest + (shape.fewest == 1 ? " operand" : " operands");
  const std::string range = shape.fewest == shape.most ? fewest : fewest + " to " + std::to_string(shape.most);
  return range + (range == "1" ? " operand" : " operands");
}

}  // namespace treejit::frontend::subscript
