#include "runtime/interpreter/interpreter.hpp"

#include <alloca.h>

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <type_traits>

#include "runtime/calls.hpp"
#include "runtime/executable.hpp"
#include "runtime/heap_ops.hpp"
#include "runtime/interpreter/cursor.hpp"
#include "runtime/interpreter/frame.hpp"
#include "runtime/math.hpp"
#include "runtime/operations.hpp"

namespace treejit::runtime {
namespace {

// The instructions that may throw. `attempt` keeps them, and their handlers, out of the dispatch loop.

template <void (*Instruction)(Evaluation&, Frame, const Code&)>
[[gnu::noinline]] bool attempt(Evaluation& evaluation, Frame frame, const Code& code) noexcept {
  return guarded(evaluation, [&] { Instruction(evaluation, frame, code); });
}

ir::SiteId site_of(Frame frame, const Code& code) {
  return frame.routine->origins[&code - frame.routine->code.data()].site;
}

std::string_view charged_string(Evaluation& evaluation, const Value& string) {
  evaluation.charge_bytes(string.as_string().size());
  return string.as_string();
}

template <ir::Op Operation, class Test>
void test_strings(Evaluation& evaluation, Frame frame, const Code& code) {
  const std::string_view a = frame.read(code.b).as_string();
  const std::string_view b = frame.read(code.c).as_string();
  evaluation.charge(string_test_steps(Operation, a, b));
  frame.put(code.a, Test::apply(a, b));
}

template <class Length>
void measure_string(Evaluation& evaluation, Frame frame, const Code& code) {
  frame.put(code.a, Length::apply(charged_string(evaluation, frame.read(code.b))));
}

void concatenate(Evaluation& evaluation, Frame frame, const Code& code) {
  Value left = frame.take(code.b);
  frame.set(code.a, concat(evaluation, std::move(left), frame.read(code.c)));
}

void new_array(Evaluation& evaluation, Frame frame, const Code& code) {
  Value array = make_array(evaluation, code.c);
  for (const Operand element : frame.list(code)) array.as<Array>().push(frame.take(element));
  frame.set(code.a, std::move(array));
}

void array_has(Evaluation& evaluation, Frame frame, const Code& code) {
  frame.put(code.a, array_holds(evaluation, frame.read(code.b).as<Array>(), frame.read(code.c)));
}

void array_push(Evaluation& /*evaluation*/, Frame frame, const Code& code) {
  auto& array = frame.read(code.b).as<Array>();
  array.push(frame.take(code.c));
}

void set_entry(Evaluation& evaluation, Frame frame, Object& object, const Operand* key_and_value) {
  Value key = frame.take(key_and_value[0]);
  set_counted_entry(evaluation, object, std::move(key), frame.take(key_and_value[1]));
}

void new_object(Evaluation& evaluation, Frame frame, const Code& code) {
  const std::span<const Operand> operands = frame.list(code);
  Value object = make_object(evaluation, operands.size() / 2);
  for (std::size_t i = 0; i + 1 < operands.size(); i += 2) {
    set_entry(evaluation, frame, object.as<Object>(), &operands[i]);
  }
  frame.set(code.a, std::move(object));
}

void object_get(Evaluation& evaluation, Frame frame, const Code& code) {
  frame.set(code.a, frame.read(code.b).as<Object>().get(charged_string(evaluation, frame.read(code.c))));
}

void object_has(Evaluation& evaluation, Frame frame, const Code& code) {
  frame.put(code.a, frame.read(code.b).as<Object>().find(charged_string(evaluation, frame.read(code.c))) != nullptr);
}

void object_set(Evaluation& evaluation, Frame frame, const Code& code) {
  const std::span<const Operand> operands = frame.list(code);
  set_entry(evaluation, frame, frame.read(operands[0]).as<Object>(), &operands[1]);
}

void new_cell(Evaluation& evaluation, Frame frame, const Code& code) {
  frame.set(code.a, make_cell(evaluation, frame.take(code.b)));
}

void new_closure(Evaluation& evaluation, Frame frame, const Code& code) {
  struct Captures {
    std::span<Value> values;
    ~Captures() { std::destroy(values.begin(), values.end()); }
  } const captures{{frame.take_arguments(code), static_cast<std::size_t>(code.c)}};
  frame.set(code.a, make_closure(evaluation, *code.callee, captures.values.data()));
}

void new_error(Evaluation& evaluation, Frame frame, const Code& code) {
  const std::span<const Operand> operands = frame.list(code);
  const ir::Module& module = frame.routine->executable->module();
  Error error{frame.take(operands[0]), frame.take(operands[1]), frame.take(operands[2])};
  error.place = {&module, module.sites[site_of(frame, code)].place};
  frame.set(code.a, make_error(evaluation, std::move(error)));
}

void observe(Evaluation& evaluation, Frame frame, const Code& code) {
  const Observer& observer = evaluation.settings.observer;
  if (observer.observe == nullptr || frame.routine->executable != evaluation.executable) return;
  observer.observe(observer.user, evaluation, site_of(frame, code), frame.read(code.b));
}

void report_unreachable(Evaluation& /*evaluation*/, Frame frame, const Code& /*code*/) {
  throw std::logic_error("reached `unreachable` in @" + frame.routine->function->name);
}

[[gnu::noinline]] bool call_host_function(Evaluation& evaluation, Frame frame, const Code& code, Value* result) {
  const Routine& routine = *frame.routine;
  const HostBinding* bindings =
      routine.guest_host_functions != nullptr ? routine.guest_host_functions : evaluation.host_functions;
  return call_host(evaluation, routine.executable->module().host_functions[code.index], bindings[code.index],
                   code.sense, frame.take_arguments(code), code.c, result);
}

[[gnu::noinline]] bool apply(Evaluation& evaluation, Frame frame, const Code& code, Value* result) {
  Value function = frame.take(code.b);
  return apply_closure(evaluation, std::move(function), frame.take(code.c), result);
}

/// Gives the handler's first instruction, or null if the failure leaves the routine.
[[gnu::noinline]] const Code* unwind(Evaluation& evaluation, Frame frame, const Code& code) {
  const Routine& routine = *frame.routine;
  const Origin origin = routine.origins[&code - routine.code.data()];
  if (origin.handler < 0) {
    routine.executable->unwind_out_of(evaluation, origin.site, routine.id);
    return nullptr;
  }
  const Handler& handler = routine.handlers[origin.handler];
  routine.executable->unwind_to_handler(evaluation, origin.site, handler.site);
  return evaluation.catch_error(frame.at(handler.error)) ? &routine.code[handler.target] : nullptr;
}

[[gnu::always_inline]] inline const Value* element_at(const Array& array, double index) {
  if (!(index >= 0 && index < static_cast<double>(array.size()))) return nullptr;
  const auto whole = static_cast<std::int64_t>(index);
  return static_cast<double>(whole) == index ? &array[whole] : nullptr;
}

struct Untracked {};

// clang-format off
// The marker keeps the compiler from merging the handlers' ends: a jump of its own for each is predicted better.
#define TREEJIT_DISPATCH() \
  { if constexpr (Tracked) cursor->code.store(code, std::memory_order_relaxed); \
    asm volatile("" : : "i"(__COUNTER__)); goto* kHandlers[static_cast<std::size_t>(code->opcode)]; }
#define TREEJIT_NEXT() { ++code; TREEJIT_DISPATCH() }
#define TREEJIT_JUMP() \
  { code = reinterpret_cast<const Code*>(reinterpret_cast<const char*>(code) + code->a); TREEJIT_DISPATCH() }
#define TREEJIT_PUT(result) { frame.put(code->a, result); TREEJIT_NEXT() }
#define TREEJIT_JUMP_IF(test) { if ((test) == code->sense) TREEJIT_JUMP() TREEJIT_NEXT() }
#define TREEJIT_CHECK(status) if (!(status)) [[unlikely]] goto failed;
#define TREEJIT_ATTEMPT(...) { TREEJIT_CHECK((attempt<__VA_ARGS__>(evaluation, frame, *code))) TREEJIT_NEXT() }
#define TREEJIT_ADOPT() { frame.adopt(code->a, scratch.value); TREEJIT_NEXT() }
#define TREEJIT_SET_COPY(source) { copy_into(&scratch.value, source); TREEJIT_ADOPT() }
#define TREEJIT_SET_RESULT(status) { TREEJIT_CHECK(status) TREEJIT_ADOPT() }

#define TREEJIT_FORMS(label, name, FINISH) \
  label: FINISH(op::name::apply(frame.number(code->b), frame.number(code->c))) \
  label##Constant: FINISH(op::name::apply(frame.number(code->b), code->number)) \
  Constant##label: FINISH(op::name::apply(code->number, frame.number(code->c)))
#define TREEJIT_OF_NUMBER(name, ...) name: TREEJIT_PUT(op::name::apply(frame.number(code->b)))
#define TREEJIT_OF_NUMBERS(name, ...) TREEJIT_FORMS(name, name, TREEJIT_PUT)
#define TREEJIT_JUMP_ON_NUMBERS(name, ...) TREEJIT_FORMS(Jump##name, name, TREEJIT_JUMP_IF)
#define TREEJIT_OF_STRINGS(name, ...) name: TREEJIT_ATTEMPT(test_strings<ir::Op::name, op::name>)

// One function, since each handler jumps straight to the next. No object with a destructor may be live at a jump.
template <bool Tracked>
bool dispatch(Evaluation& evaluation, const Routine& routine, Value* arguments, Value* results,
              std::conditional_t<Tracked, Cursor*, Untracked> cursor [[maybe_unused]]) noexcept {
#define TREEJIT_OPCODE(name) &&name,
  static const void* const kHandlers[] = {TREEJIT_OPCODES};
#undef TREEJIT_OPCODE

  if (!enter_call(evaluation, routine.frame_bytes)) [[unlikely]] {
    std::destroy_n(arguments, routine.parameter_count);
    leave_call(evaluation);
    return false;
  }
  char* const counted = static_cast<char*>(alloca(routine.frame_bytes));
  const Frame frame{counted + routine.counted_bytes, &routine};
  for (char* at = counted; at != frame.base; at += sizeof(Value)) new (at) Value();
  for (std::uint32_t i = 0; i < routine.parameter_count; ++i) copy_bits(&frame.at(routine.operands[i]), arguments[i]);
  const Code* code = routine.code.data();
  Slot scratch;
  bool succeeded = true;
  TREEJIT_DISPATCH()

  TREEJIT_UNARY_NUMBER_OPS(TREEJIT_OF_NUMBER)
  TREEJIT_OF_NUMBER(IsFinite, )
  TREEJIT_BINARY_NUMBER_OPS(TREEJIT_OF_NUMBERS)
  TREEJIT_NUMBER_COMPARISON_OPS(TREEJIT_OF_NUMBERS)
  TREEJIT_NUMBER_COMPARISON_OPS(TREEJIT_JUMP_ON_NUMBERS)
UnaryMath: TREEJIT_PUT(evaluation.math->unary[code->index](frame.number(code->b)))
BinaryMath: TREEJIT_PUT(evaluation.math->binary[code->index](frame.number(code->b), frame.number(code->c)))
JumpIsFinite: TREEJIT_JUMP_IF(op::IsFinite::apply(frame.number(code->b)))
Is: TREEJIT_PUT(frame.at(code->b).is(code->index))
JumpIs: TREEJIT_JUMP_IF(frame.at(code->b).is(code->index))
Not: TREEJIT_PUT(op::Not::apply(frame.boolean(code->b)))
And: TREEJIT_PUT(op::And::apply(frame.boolean(code->b), frame.boolean(code->c)))
Or: TREEJIT_PUT(op::Or::apply(frame.boolean(code->b), frame.boolean(code->c)))
BoolToNumber: TREEJIT_PUT(op::BoolToNumber::apply(frame.boolean(code->b)))
Same:
  TREEJIT_CHECK(spend(evaluation, std::min(reading_steps(frame.read(code->b)), reading_steps(frame.read(code->c)))))
  TREEJIT_PUT(op::Same::apply(frame.read(code->b), frame.read(code->c)))
Member:
  TREEJIT_CHECK(spend(evaluation, reading_steps(frame.read(code->b))))
  TREEJIT_PUT(routine.executable->is_member(code->index, frame.read(code->b)))

  TREEJIT_STRING_TEST_OPS(TREEJIT_OF_STRINGS)
StringLength: TREEJIT_ATTEMPT(measure_string<op::StringLength>)
StringLengthUtf16: TREEJIT_ATTEMPT(measure_string<op::StringLengthUtf16>)
Concat: TREEJIT_ATTEMPT(concatenate)

Array: TREEJIT_ATTEMPT(new_array)
ArrayLength: TREEJIT_PUT(static_cast<double>(frame.at(code->b).as<runtime::Array>().size()))
ArrayGet:
  if (const Value* element = element_at(frame.at(code->b).as<runtime::Array>(),
                                        std::bit_cast<double>(frame.read(code->c).payload()))) {
    TREEJIT_SET_COPY(*element)
  }
  new (&scratch.value) Value();
  TREEJIT_ADOPT()
ArrayHas: TREEJIT_ATTEMPT(array_has)
ArrayPush: TREEJIT_ATTEMPT(array_push)
Object: TREEJIT_ATTEMPT(new_object)
ObjectGet: TREEJIT_ATTEMPT(object_get)
ObjectHas: TREEJIT_ATTEMPT(object_has)
ObjectSet: TREEJIT_ATTEMPT(object_set)
Cell: TREEJIT_ATTEMPT(new_cell)
Load: TREEJIT_SET_COPY(frame.at(code->b).as<runtime::Cell>().value)
Store: {
  Value& held = frame.read(code->b).as<runtime::Cell>().value;
  held = frame.take(code->c);
}
  TREEJIT_NEXT()
Closure: TREEJIT_ATTEMPT(new_closure)
Error: TREEJIT_ATTEMPT(new_error)
ErrorMessage: TREEJIT_SET_COPY(frame.at(code->b).as<runtime::Error>().message)

Call: {
  Value* callee = frame.take_arguments(*code);
  succeeded = call_closure(evaluation, std::move(*callee), callee + 1, code->c - 1, &scratch.value);
}
  TREEJIT_SET_RESULT(succeeded)
Apply: TREEJIT_SET_RESULT(apply(evaluation, frame, *code, &scratch.value))
CallFunction: TREEJIT_SET_RESULT(call_routine(evaluation, *code->callee, frame.take_arguments(*code), &scratch.value))
CallLibrary:
  TREEJIT_SET_RESULT(call_library(evaluation, routine.executable->library_code(code->index),
                                  frame.take_arguments(*code), code->c, &scratch.value))
CallHost: TREEJIT_SET_RESULT(call_host_function(evaluation, frame, *code, &scratch.value))
Observe: TREEJIT_ATTEMPT(observe)

PlainInputs: {
  const char* inputs = reinterpret_cast<const char*>(evaluation.inputs);
  const std::span<const Operand> pairs = frame.list(*code);
  for (std::size_t i = 0; i < pairs.size(); i += 2) {
    copy_bits(&frame.at(pairs[i + 1]), *reinterpret_cast<const Value*>(inputs + pairs[i]));
  }
}
  TREEJIT_NEXT()
Input: TREEJIT_SET_COPY(evaluation.inputs[code->index])
GuestInput: TREEJIT_SET_COPY(*code->value)
Copy:
  copy_bits(&frame.at(code->a), frame.read(code->b));
  TREEJIT_NEXT()
Assign:
  frame.take_into(&scratch.value, code->b);
  TREEJIT_ADOPT()
Drop:
  clear(frame.at(code->a));
  clear(frame.at(code->b));
  clear(frame.at(code->c));
  TREEJIT_NEXT()

Jump: TREEJIT_JUMP()
JumpIf: TREEJIT_JUMP_IF(frame.boolean(code->b))
NextRound:
  frame.put(code->b, frame.number(code->b) + 1);
  if (!(frame.number(code->b) < frame.number(code->c))) TREEJIT_NEXT()
  TREEJIT_CHECK(spend(evaluation, 1))
  TREEJIT_JUMP()
Unreachable: TREEJIT_ATTEMPT(report_unreachable)
Raise:
  evaluation.fail(frame.take(code->b));
failed:
  code = unwind(evaluation, frame, *code);
  if (code != nullptr) TREEJIT_DISPATCH()
  succeeded = false;
  goto leave;
ReturnMany:
  for (const Operand operand : frame.list(*code)) frame.take_into(results++, operand);
  succeeded = true;
  goto leave;
Return:
  frame.take_into(results, code->b);
  succeeded = true;
leave:
  for (char* at = counted; at != frame.base; at += sizeof(Value)) reinterpret_cast<Value*>(at)->~Value();
  leave_call(evaluation);
  return succeeded;
}
// clang-format on

[[gnu::noinline]] bool execute_tracked(Evaluation& evaluation, const Routine& routine, Value* arguments,
                                       Value* results) noexcept {
  Cursor cursor(routine, __builtin_frame_address(0));
  return dispatch<true>(evaluation, routine, arguments, results, &cursor);
}

}  // namespace

bool execute(Evaluation& evaluation, const Routine& routine, Value* arguments, Value* results) noexcept {
  if (CursorTracking::is_on()) [[unlikely]]
    return execute_tracked(evaluation, routine, arguments, results);
  return dispatch<false>(evaluation, routine, arguments, results, {});
}

}  // namespace treejit::runtime
