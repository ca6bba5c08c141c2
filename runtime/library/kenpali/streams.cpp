// Core's functions that make streams, each a recipe and the function that starts it.

#include <limits>

#include "runtime/library/kenpali/instance.hpp"
#include "runtime/library/kenpali/stream.hpp"

namespace treejit::runtime::kenpali {
namespace {

Value state_value(Evaluation&, const Slots& slots) { return slots.state; }
Value source_value(Evaluation& evaluation, const Slots& slots) { return value_of(evaluation, slots.source); }
void increase(Value& number, double by) { number = Value::number(number.as_number() + by); }

/// Like a step, gives undefined to go on, and an empty stream to end.
Value end_with_source(Evaluation&, Slots& slots) { return is_done(slots.source) ? slots.source : Value(); }

/// The step of a recipe that moves to the source's next element, and then lets `kSettle` move on or end the stream.
template <Value (*kSettle)(Evaluation&, Slots&) = end_with_source>
Value follow(Evaluation& evaluation, Slots& slots, const Value& /*current*/) {
  advance(evaluation, slots.source);
  return kSettle(evaluation, slots);
}

/// Starts a stream whose `source` is any collection.
Value derive(Evaluation& evaluation, const Recipe& recipe, Slots slots,
             Value (*settle)(Evaluation&, Slots&) = end_with_source) {
  slots.source = to_stream(evaluation, std::move(slots.source));
  Value ended = settle(evaluation, slots);
  return ended.is(ir::kUndefined) ? make_stream(evaluation, recipe, std::move(slots)) : std::move(ended);
}

/// The row of a function of a collection and a callback.
template <const Recipe& kRecipe, Value (*kSettle)(Evaluation&, Slots&) = end_with_source>
Value with_callback(Evaluation& evaluation, Arguments arguments) {
  return derive(evaluation, kRecipe, {std::move(arguments[0]), std::move(arguments[1])}, kSettle);
}

// function: gives the value; extra: gives the rest.
constexpr Recipe kExplicit{
    [](Evaluation& evaluation, const Slots& slots) { return invoke(evaluation, slots.function); },
    [](Evaluation& evaluation, Slots& slots, const Value&) {
      Value rest = invoke(evaluation, slots.extra);
      if (!rest.is(ir::kStream)) fail_type(evaluation, "wrongReturnType", rest, "Stream");
      return rest;
    },
};

constexpr Recipe kRepeat{state_value, [](Evaluation&, Slots&, const Value&) { return Value(); }};

// state: the value before, or the first value while `extra` is undefined.
constexpr Recipe kBuild{
    [](Evaluation& evaluation, const Slots& slots) {
      return slots.extra.is(ir::kUndefined) ? slots.state : invoke(evaluation, slots.function, slots.state);
    },
    [](Evaluation&, Slots& slots, const Value& current) {
      slots.state = current;
      slots.extra = Value::null();
      return Value();
    },
    true,
};

// state: the number; extra: the increment; source: the end.
bool is_past_end(const Slots& slots) {
  const double number = slots.state.as_number();
  return slots.extra.as_number() > 0 ? number > slots.source.as_number() : number < slots.source.as_number();
}

constexpr Recipe kRange{
    state_value,
    [](Evaluation& evaluation, Slots& slots, const Value&) {
      increase(slots.state, slots.extra.as_number());
      return is_past_end(slots) ? empty_stream(evaluation) : Value();
    },
};

Value range(Evaluation& evaluation, Arguments arguments) {
  Slots slots{.source = arguments[1], .state = arguments[0], .extra = arguments[2]};
  return is_past_end(slots) ? empty_stream(evaluation) : make_stream(evaluation, kRange, std::move(slots));
}

// state: how many elements are left.
constexpr Recipe kKeepFirst{
    source_value,
    [](Evaluation& evaluation, Slots& slots, const Value& current) {
      increase(slots.state, -1);
      return slots.state.as_number() < 1 ? empty_stream(evaluation) : follow(evaluation, slots, current);
    },
};

Value keep_first(Evaluation& evaluation, Value sequence, double count) {
  if (!(count >= 1)) return empty_stream(evaluation);
  return derive(evaluation, kKeepFirst, {.source = std::move(sequence), .state = Value::number(count)});
}

Value drop_first(Evaluation& evaluation, Value sequence, std::size_t count) {
  Value stream = to_stream(evaluation, std::move(sequence));
  skip(evaluation, stream, count);
  return stream;
}

Value sized_range(Evaluation& evaluation, Arguments arguments) {
  const Value no_end = Value::number(std::numeric_limits<double>::quiet_NaN());
  Value endless = make_stream(evaluation, kRange, {.source = no_end, .state = arguments[0], .extra = arguments[2]});
  return keep_first(evaluation, std::move(endless), arguments[1].as_number());
}

Value slice_stream(Evaluation& evaluation, Arguments arguments) {
  const double from = arguments[1].as_number();
  const double to = arguments[2].as_number();
  Value sequence = std::move(arguments[0]);
  std::size_t length = 0;
  if (from < 0 || to < 0) {
    sequence = to_array(evaluation, std::move(sequence));
    length = sequence.as<Array>().size();
  }
  const Slice slice = slice_positions(from, to, length);
  if (slice.begin >= slice.end) return empty_stream(evaluation);
  return keep_first(evaluation, drop_first(evaluation, std::move(sequence), slice.begin),
                    static_cast<double>(slice.end - slice.begin));
}

Value transformed(Evaluation& evaluation, const Slots& slots) {
  return invoke(evaluation, slots.function, value_of(evaluation, slots.source));
}

constexpr Recipe kTransform{transformed, follow};

constexpr Recipe kWith{
    [](Evaluation& evaluation, const Slots& slots) {
      Value tag = transformed(evaluation, slots);
      return make_pair(evaluation, std::move(tag), source_value(evaluation, slots));
    },
    follow,
};

// state: the index.
constexpr Recipe kWithIndex{
    [](Evaluation& evaluation, const Slots& slots) {
      return make_pair(evaluation, slots.state, source_value(evaluation, slots));
    },
    [](Evaluation& evaluation, Slots& slots, const Value& current) {
      increase(slots.state, 1);
      return follow(evaluation, slots, current);
    },
};

Value next_state(Evaluation& evaluation, const Slots& slots, Value element) {
  return call_with(evaluation, slots.function, make_record(evaluation, {{"state", slots.state}}), std::move(element));
}

// state: the state before the source's element. While `extra` is undefined the node is the start, before any element.
constexpr Recipe kRunning{
    [](Evaluation& evaluation, const Slots& slots) {
      return slots.extra.is(ir::kUndefined) ? slots.state
                                            : next_state(evaluation, slots, source_value(evaluation, slots));
    },
    [](Evaluation& evaluation, Slots& slots, const Value& current) {
      slots.state = current;
      const bool at_start = std::exchange(slots.extra, Value::null()).is(ir::kUndefined);
      return at_start ? end_with_source(evaluation, slots) : follow(evaluation, slots, current);
    },
    true,
};

constexpr Recipe kWithRunning{
    [](Evaluation& evaluation, const Slots& slots) {
      Value state = next_state(evaluation, slots, source_value(evaluation, slots));
      return make_pair(evaluation, std::move(state), source_value(evaluation, slots));
    },
    [](Evaluation& evaluation, Slots& slots, const Value& current) {
      slots.state = current.as<Array>()[0];
      return follow(evaluation, slots, current);
    },
    true,
};

// extra: the element before, which `state` has not seen; undefined at the start.
constexpr Recipe kWithPreviousRunning{
    [](Evaluation& evaluation, const Slots& slots) {
      Value state = slots.extra.is(ir::kUndefined) ? slots.state : next_state(evaluation, slots, slots.extra);
      return make_pair(evaluation, std::move(state), source_value(evaluation, slots));
    },
    [](Evaluation& evaluation, Slots& slots, const Value& current) {
      slots.state = current.as<Array>()[0];
      slots.extra = current.as<Array>()[1];
      return follow(evaluation, slots, current);
    },
    true,
};

Value running(Evaluation& evaluation, Arguments arguments) {
  return make_stream(evaluation, kRunning,
                     {to_stream(evaluation, std::move(arguments[0])), arguments[2], arguments[1]});
}

template <const Recipe& kRecipe>
Value with_state(Evaluation& evaluation, Arguments arguments) {
  return derive(evaluation, kRecipe, {std::move(arguments[0]), std::move(arguments[2]), std::move(arguments[1])});
}

bool source_passes(Evaluation& evaluation, const Slots& slots) {
  return holds(evaluation, slots.function, value_of(evaluation, slots.source));
}

Value end_unless_passes(Evaluation& evaluation, Slots& slots) {
  return !is_done(slots.source) && source_passes(evaluation, slots) ? Value() : empty_stream(evaluation);
}

Value seek_passing(Evaluation& evaluation, Slots& slots) {
  while (!is_done(slots.source) && !source_passes(evaluation, slots)) advance(evaluation, slots.source);
  return end_with_source(evaluation, slots);
}

// state: the set of the values so far. Nodes share it, since each is stepped from once.
Value seek_new(Evaluation& evaluation, Slots& slots) {
  Table& seen = slots.state.as<Table>();
  while (!is_done(slots.source) && !seen.set(evaluation, value_of(evaluation, slots.source), Value::null())) {
    advance(evaluation, slots.source);
  }
  return end_with_source(evaluation, slots);
}

// state: the value to repeat.
Value repeat_at_end(Evaluation& evaluation, Slots& slots) {
  return is_done(slots.source) ? make_stream(evaluation, kRepeat, {.state = slots.state}) : Value();
}

constexpr Recipe kWhile{source_value, follow<end_unless_passes>};
constexpr Recipe kWhere{source_value, follow<seek_passing>};
constexpr Recipe kDistinct{source_value, follow<seek_new>};
constexpr Recipe kThenRepeat{source_value, follow<repeat_at_end>};

constexpr Recipe kContinueIf{
    source_value,
    [](Evaluation& evaluation, Slots& slots, const Value& current) {
      return source_passes(evaluation, slots) ? follow(evaluation, slots, current) : empty_stream(evaluation);
    },
};

Value drop_while(Evaluation& evaluation, Arguments arguments) {
  Slots slots{to_stream(evaluation, std::move(arguments[0])), std::move(arguments[1])};
  while (!is_done(slots.source) && source_passes(evaluation, slots)) advance(evaluation, slots.source);
  return std::move(slots.source);
}

// state: the size of a group.
Value next_group(Evaluation& evaluation, const Slots& slots) {
  return prefix(evaluation, slots.source, to_count(slots.state.as_number()));
}

Slots grouped(Evaluation& evaluation, Arguments arguments) {
  if (!(arguments[1].as_number() >= 1)) fail(evaluation, "badArgumentValue", {{"value", arguments[1]}});
  return {.source = std::move(arguments[0]), .state = arguments[1]};
}

constexpr Recipe kChunk{
    next_group,
    [](Evaluation& evaluation, Slots& slots, const Value&) {
      skip(evaluation, slots.source, to_count(slots.state.as_number()));
      return end_with_source(evaluation, slots);
    },
};

// extra: the source at the last element of the window.
constexpr Recipe kSliding{
    next_group,
    [](Evaluation& evaluation, Slots& slots, const Value& current) {
      advance(evaluation, slots.extra);
      return is_done(slots.extra) ? slots.extra : follow(evaluation, slots, current);
    },
};

Value find_end_of_window(Evaluation& evaluation, Slots& slots) {
  slots.extra = slots.source;
  skip(evaluation, slots.extra, to_count(slots.state.as_number()) - 1);
  return is_done(slots.extra) ? slots.extra : Value();
}

constexpr Recipe kDissect{
    [](Evaluation& evaluation, const Slots& slots) {
      Value group = make_array(evaluation);
      for (Value rest = slots.source; !is_done(rest); advance(evaluation, rest)) {
        group.as<Array>().push(value_of(evaluation, rest));
        if (holds(evaluation, slots.function, value_of(evaluation, rest))) break;
      }
      return group;
    },
    [](Evaluation& evaluation, Slots& slots, const Value& current) {
      skip(evaluation, slots.source, current.as<Array>().size());
      return end_with_source(evaluation, slots);
    },
    true,
};

// source: an array of streams, none empty.
constexpr Recipe kZip{
    [](Evaluation& evaluation, const Slots& slots) {
      Value tuple = make_array(evaluation, slots.source.as<Array>().size());
      for (const Value& stream : slots.source.as<Array>()) tuple.as<Array>().push(value_of(evaluation, stream));
      return tuple;
    },
    [](Evaluation& evaluation, Slots& slots, const Value&) {
      if (!is_unique(slots.source)) slots.source = make_array_of(evaluation, slots.source.as<Array>().items());
      for (Value& stream : slots.source.as<Array>()) {
        advance(evaluation, stream);
        if (is_done(stream)) return stream;
      }
      return Value();
    },
};

Value zip(Evaluation& evaluation, Arguments arguments) {
  Value streams = make_array_of(evaluation, arguments[0].as<Array>().items());
  if (streams.as<Array>().empty()) return empty_stream(evaluation);
  for (Value& stream : streams.as<Array>()) {
    stream = to_stream(evaluation, stream);
    if (is_done(stream)) return stream;
  }
  return make_stream(evaluation, kZip, {std::move(streams)});
}

// state: which element of each tuple.
constexpr Recipe kColumn{
    [](Evaluation& evaluation, const Slots& slots) {
      const Value& tuple = value_of(evaluation, slots.source);
      if (!has_type(tuple, Type::Sequence)) fail_type(evaluation, "wrongType", tuple, "Sequence");
      return element_at(evaluation, tuple, slots.state.as_number(), true);
    },
    follow,
};

Value unzip(Evaluation& evaluation, Arguments arguments) {
  const Value tuples = to_stream(evaluation, std::move(arguments[0]));
  const std::size_t count = to_count(arguments[1].as_number());
  evaluation.charge(count);
  Value streams = make_array(evaluation, count);
  for (std::size_t i = 1; i <= count; ++i) {
    streams.as<Array>().push(derive(evaluation, kColumn, {.source = tuples, .state = count_value(i)}));
  }
  return streams;
}

// source: the outer stream, at the sequence being read; state: the rest of that sequence.
Value seek_inner(Evaluation& evaluation, Slots& slots) {
  for (; !is_done(slots.source); advance(evaluation, slots.source)) {
    Value inner = Stream::take_value(evaluation, slots.source);
    if (!has_type(inner, Type::Sequence)) fail_type(evaluation, "wrongReturnType", inner, "Sequence");
    slots.state = to_stream(evaluation, std::move(inner));
    if (!is_done(slots.state)) return {};
  }
  return slots.source;
}

constexpr Recipe kFlatten{
    [](Evaluation& evaluation, const Slots& slots) { return value_of(evaluation, slots.state); },
    [](Evaluation& evaluation, Slots& slots, const Value& current) {
      advance(evaluation, slots.state);
      return is_done(slots.state) ? follow<seek_inner>(evaluation, slots, current) : Value();
    },
};

constexpr LibraryRow kStreamRows[] = {
    {"kenpali.newStream",
     [](Evaluation& e, Arguments a) { return make_stream(e, kExplicit, {.function = a[0], .extra = a[1]}); }},
    {"kenpali.emptyStream", [](Evaluation& e, Arguments) { return empty_stream(e); }},
    {"kenpali.build",
     [](Evaluation& e, Arguments a) { return make_stream(e, kBuild, {.function = a[1], .state = a[0]}); }},
    {"kenpali.to", range},
    {"kenpali.toSize", sized_range},
    {"kenpali.repeat", [](Evaluation& e, Arguments a) { return make_stream(e, kRepeat, {.state = a[0]}); }},
    {"kenpali.toStream", [](Evaluation& e, Arguments a) { return to_stream(e, std::move(a[0])); }},
    {"kenpali.transform", with_callback<kTransform>},
    {"kenpali.with", with_callback<kWith>},
    {"kenpali.while", with_callback<kWhile, end_unless_passes>},
    {"kenpali.where", with_callback<kWhere, seek_passing>},
    {"kenpali.continueIf", with_callback<kContinueIf>},
    {"kenpali.dissect", with_callback<kDissect>},
    {"kenpali.dropWhile", drop_while},
    {"kenpali.running", running},
    {"kenpali.withRunning", with_state<kWithRunning>},
    {"kenpali.withPreviousRunning", with_state<kWithPreviousRunning>},
    {"kenpali.withIndex",
     [](Evaluation& e, Arguments a) {
       return derive(e, kWithIndex, {.source = std::move(a[0]), .state = Value::number(1)});
     }},
    {"kenpali.thenRepeat",
     [](Evaluation& e, Arguments a) {
       return derive(e, kThenRepeat, {.source = std::move(a[0]), .state = a[1]}, repeat_at_end);
     }},
    {"kenpali.distinct",
     [](Evaluation& e, Arguments a) {
       return derive(e, kDistinct, {.source = std::move(a[0]), .state = make_table(e, Type::MutableSet)}, seek_new);
     }},
    {"kenpali.sliding",
     [](Evaluation& e, Arguments a) { return derive(e, kSliding, grouped(e, a), find_end_of_window); }},
    {"kenpali.chunk", [](Evaluation& e, Arguments a) { return derive(e, kChunk, grouped(e, a)); }},
    {"kenpali.zip", zip},
    {"kenpali.unzip", unzip},
    {"kenpali.flatten", [](Evaluation& e, Arguments a) { return derive(e, kFlatten, {std::move(a[0])}, seek_inner); }},
    {"kenpali.keep_first", [](Evaluation& e, Arguments a) { return keep_first(e, std::move(a[0]), a[1].as_number()); }},
    {"kenpali.drop_first",
     [](Evaluation& e, Arguments a) { return drop_first(e, std::move(a[0]), to_count(a[1].as_number())); }},
    {"kenpali.slice_stream", slice_stream},
    {"kenpali.stream_prefix",
     [](Evaluation& e, Arguments a) { return prefix(e, std::move(a[0]), to_count(a[1].as_number())); }},
    {"kenpali.stream_value", [](Evaluation& e, Arguments a) -> Value { return value_of(e, a[0]); }},
    {"kenpali.stream_next", [](Evaluation& e, Arguments a) { return drop_first(e, std::move(a[0]), 1); }},
};

}  // namespace

Rows stream_rows() { return kStreamRows; }

}  // namespace treejit::runtime::kenpali
