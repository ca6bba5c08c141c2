#pragma once

// A stream is a node of a lazy list that remembers its value and its successor. A node that only one reader holds is
// turned into its successor in place, so a pipeline that is consumed once allocates nothing for an element.

#include "runtime/library/kenpali/kenpali.hpp"

namespace treejit::runtime::kenpali {

/// What a node needs to compute its value and its successor. Each `Recipe` gives the slots its own meaning.
struct Slots {
  Value source;
  Value function;
  Value state;
  Value extra;
};

struct Recipe {
  Value (*value)(Evaluation& evaluation, const Slots& slots);
  /// Turns slots that nothing else sees into the successor's and gives undefined, or gives the successor itself.
  Value (*step)(Evaluation& evaluation, Slots& slots, const Value& current);
  bool step_needs_value = false;  ///< Otherwise `current` may be undefined.
};

class Stream final : public Foreign {
 public:
  static constexpr Kind kKind = Kind::Stream;

  /// Without a recipe it is empty.
  Stream(const Recipe* recipe, Slots slots) : recipe_(recipe), slots_(std::move(slots)) {}

  [[nodiscard]] bool empty() const { return recipe_ == nullptr; }
  /// Undefined until it has been asked for.
  [[nodiscard]] const Value& known_value() const { return value_; }
  [[nodiscard]] const Value& known_next() const { return next_; }

  /// The node must not be empty.
  const Value& value(Evaluation& evaluation) {
    if (value_.is(ir::kUndefined)) compute_value(evaluation);
    return value_;
  }
  /// Moves a reader's reference to the next node.
  static void advance(Evaluation& evaluation, Value& stream);
  /// The value, for a reader that will not ask for it again. A node that it alone holds does not keep it.
  static Value take_value(Evaluation& evaluation, const Value& stream);

  void visit(ir::FunctionRef<void(Value&)> visitor) override;

 private:
  void compute_value(Evaluation& evaluation);
  void compute_next(Evaluation& evaluation);
  void drop_slots_if_done();

  const Recipe* recipe_;
  Value value_;
  Value next_;
  Slots slots_;
  unsigned computing_ = 0;  ///< A callback may reach the node again while its slots are in use.
};

Value make_stream(Evaluation& evaluation, const Recipe& recipe, Slots slots);
Value empty_stream(Evaluation& evaluation);
/// A stream as it is, or a stream of what any other collection holds now.
Value to_stream(Evaluation& evaluation, Value collection);

inline bool is_done(const Value& stream) { return stream.as<Stream>().empty(); }
inline const Value& value_of(Evaluation& evaluation, const Value& stream) {
  return stream.as<Stream>().value(evaluation);
}
inline void advance(Evaluation& evaluation, Value& stream) { Stream::advance(evaluation, stream); }
/// Advances up to `count` times without asking for values, and gives how often.
std::size_t skip(Evaluation& evaluation, Value& stream, std::size_t count);
/// An array of up to `count` first values. It does not advance past the last of them.
Value prefix(Evaluation& evaluation, Value stream, std::size_t count);

}  // namespace treejit::runtime::kenpali
