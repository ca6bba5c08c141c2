#include "runtime/library/kenpali/stream.hpp"

#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"

namespace treejit::runtime::kenpali {
namespace {

/// A stream made from a stream asks it in turn, to any depth.
void enter_stream(Evaluation& evaluation) {
  if (reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) < evaluation.stack_floor) ir::check_stack();
  evaluation.charge(1);
}

std::size_t position_in(const Slots& slots) { return static_cast<std::size_t>(slots.state.as_number()); }

// source: an array; state: a position in it.
constexpr Recipe kElements{
    [](Evaluation&, const Slots& slots) { return slots.source.as<Array>()[position_in(slots)]; },
    [](Evaluation& evaluation, Slots& slots, const Value&) {
      slots.state = Value::number(slots.state.as_number() + 1);
      return position_in(slots) < slots.source.as<Array>().size() ? Value() : empty_stream(evaluation);
    },
};

std::size_t end_of_character(const Slots& slots) {
  std::size_t position = position_in(slots);
  ir::next_code_point(slots.source.as_string(), position);
  return position;
}

// source: a string; state: a byte offset in it.
constexpr Recipe kCharacters{
    [](Evaluation& evaluation, const Slots& slots) {
      return slice_string(evaluation, slots.source, position_in(slots), end_of_character(slots));
    },
    [](Evaluation& evaluation, Slots& slots, const Value&) {
      slots.state = count_value(end_of_character(slots));
      return position_in(slots) < slots.source.as_string().size() ? Value() : empty_stream(evaluation);
    },
};

class Counted {
 public:
  explicit Counted(unsigned& count) : count_(++count) {}
  ~Counted() { --count_; }
  Counted(const Counted&) = delete;
  Counted& operator=(const Counted&) = delete;

 private:
  unsigned& count_;
};

}  // namespace

void Stream::compute_value(Evaluation& evaluation) {
  enter_stream(evaluation);
  {
    const Counted computing(computing_);
    Value value = recipe_->value(evaluation, slots_);
    if (value_.is(ir::kUndefined)) value_ = value.is(ir::kUndefined) ? Value::null() : std::move(value);
  }
  drop_slots_if_done();
}

void Stream::compute_next(Evaluation& evaluation) {
  Slots slots = slots_;
  Value next = recipe_->step(evaluation, slots, value_);
  if (next.is(ir::kUndefined)) next = make_stream(evaluation, *recipe_, std::move(slots));
  if (next_.is(ir::kUndefined)) next_ = std::move(next);
  drop_slots_if_done();
}

void Stream::drop_slots_if_done() {
  if (!next_.is(ir::kUndefined) && !value_.is(ir::kUndefined) && computing_ == 0) slots_ = {};
}

void Stream::advance(Evaluation& evaluation, Value& stream) {
  enter_stream(evaluation);
  Stream& node = stream.as<Stream>();
  if (node.recipe_->step_needs_value) node.value(evaluation);
  if (node.next_.is(ir::kUndefined) && stream.references() == 1) {
    // If the step fails the node is spoilt, but then its one reader, or the copy of slots that held it, is abandoned.
    const Value current = std::move(node.value_);
    Value next = node.recipe_->step(evaluation, node.slots_, current);
    if (!next.is(ir::kUndefined)) stream = std::move(next);
    return;
  }
  if (node.next_.is(ir::kUndefined)) node.compute_next(evaluation);
  stream = node.next_;
}

Value Stream::take_value(Evaluation& evaluation, const Value& stream) {
  Stream& node = stream.as<Stream>();
  if (stream.references() != 1 || node.recipe_->step_needs_value) return node.value(evaluation);
  if (node.recipe_ == &kElements && node.value_.is(ir::kUndefined) && is_unique(node.slots_.source)) {
    return std::move(node.slots_.source.as<Array>()[position_in(node.slots_)]);
  }
  node.value(evaluation);
  return std::move(node.value_);
}

void Stream::visit(ir::FunctionRef<void(Value&)> visitor) {
  for (Value* value : {&value_, &next_, &slots_.source, &slots_.function, &slots_.state, &slots_.extra})
    visitor(*value);
}

Value make_stream(Evaluation& evaluation, const Recipe& recipe, Slots slots) {
  return make_foreign<Stream>(evaluation, &recipe, std::move(slots));
}

Value empty_stream(Evaluation& evaluation) { return make_foreign<Stream>(evaluation, nullptr, Slots{}); }

Value to_stream(Evaluation& evaluation, Value collection) {
  if (collection.is(ir::kStream)) return collection;
  const bool is_string = collection.is(ir::kString);
  Value source = is_string ? std::move(collection) : to_array(evaluation, std::move(collection));
  if (is_string ? source.as_string().empty() : source.as<Array>().empty()) return empty_stream(evaluation);
  return make_stream(evaluation, is_string ? kCharacters : kElements,
                     {.source = std::move(source), .state = Value::number(0)});
}

std::size_t skip(Evaluation& evaluation, Value& stream, std::size_t count) {
  std::size_t skipped = 0;
  for (; skipped < count && !is_done(stream); ++skipped) advance(evaluation, stream);
  return skipped;
}

Value prefix(Evaluation& evaluation, Value stream, std::size_t count) {
  Value result = make_array(evaluation);
  Array& values = result.as<Array>();
  while (values.size() < count && !is_done(stream)) {
    values.push(value_of(evaluation, stream));
    if (values.size() < count) advance(evaluation, stream);
  }
  return result;
}

}  // namespace treejit::runtime::kenpali
