#include <algorithm>
#include <array>

#include "engine/errors.hpp"
#include "engine/state.hpp"
#include "engine/values.hpp"
#include "ir/support/text.hpp"
#include "runtime/strings.hpp"

namespace treejit {
namespace {

constexpr ir::Kinds kData = ir::kScalar | ir::kArray | ir::kObject;

class SignatureReader {
 public:
  explicit SignatureReader(std::string_view text) : text_(text), rest_(text) {}

  void read_into(ir::HostFunction& function) {
    expect("(");
    if (!take(")")) {
      do {
        function.parameters.emplace_back(kinds());
        function.variadic = take("...");
      } while (!function.variadic && take(","));
      expect(")");
    }
    expect("->");
    function.result = kinds() & kData;
    if (take("") && !rest_.empty()) fail("the end");
  }

 private:
  unsigned kinds() {
    unsigned set = kind();
    while (take("|")) set |= kind();
    return set;
  }

  unsigned kind() {
    if (take("any")) return ir::kAny;
    for (auto index = static_cast<int>(ir::Kind::Undefined); index <= static_cast<int>(ir::Kind::Object); ++index) {
      if (take(ir::kind_name(static_cast<ir::Kind>(index)))) return ir::bit(static_cast<ir::Kind>(index));
    }
    fail("undefined, null, bool, number, string, array, object or any");
  }

  bool take(std::string_view token) {
    while (rest_.starts_with(' ')) rest_.remove_prefix(1);
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!take(token)) fail(ir::quoted(token));
  }

  [[noreturn]] void fail(const std::string& expected) const {
    detail::throw_usage_error("cannot read the signature " + ir::quoted(text_) + ": expected " + expected +
                              " at character " + std::to_string(text_.size() - rest_.size() + 1));
  }

  std::string_view text_;
  std::string_view rest_;
};

/// Holds the result until the host has returned, so that no limit's exception passes through the host's frames.
class HostCall final : public Call {
 public:
  HostCall(runtime::Evaluation& evaluation, std::span<const runtime::Value> values) : arguments_(few_.data(), 0) {
    if (values.size() > few_.size()) many_.resize(values.size());
    arguments_ = {many_.empty() ? few_.data() : many_.data(), values.size()};
    for (std::size_t index = 0; index < values.size(); ++index) {
      const bool needs_text = !values[index].is(ir::kScalar);
      if (needs_text) texts_.resize(values.size());
      arguments_[index] = detail::public_value(evaluation, values[index], needs_text ? texts_[index] : result_text_);
    }
  }

  [[nodiscard]] std::span<const Value> arguments() const noexcept override { return arguments_; }

  void set_result(const Value& value) override {
    result_text_ = value.kind >= Kind::String ? value.text : "";
    result_ = {value.kind, value.number, result_text_};
  }

  [[nodiscard]] runtime::Value result(runtime::Evaluation& evaluation) const {
    return result_.kind == Kind::String ? runtime::make_string(evaluation, result_.text)
                                        : detail::runtime_value(evaluation, result_);
  }

 private:
  std::array<Value, 6> few_;
  std::vector<Value> many_;
  std::span<Value> arguments_;
  std::vector<std::string> texts_;
  Value result_ = Value::of_null();
  std::string result_text_;
};

bool call_dynamic(void* state, runtime::Evaluation& evaluation, std::span<runtime::Value> arguments,
                  runtime::Value& result, std::string& message) {
  HostCall call(evaluation, arguments);
  try {
    static_cast<const detail::FunctionState*>(state)->body(call);
  } catch (const std::exception& error) {
    message = error.what();
    return false;
  } catch (...) {
    message = "it threw an exception";
    return false;
  }
  try {
    result = call.result(evaluation);
    return true;
  } catch (const ir::Failure& failure) {
    if (failure.diagnostic().type == ir::kLimitError) throw;
    message = failure.what();
    return false;
  }
}

std::shared_ptr<detail::FunctionState> declare(std::string name, std::string_view signature,
                                               const FunctionOptions& options, bool has_code) {
  if (name.empty() || !has_code) detail::throw_usage_error("a host function needs a name and code");
  auto state = std::make_shared<detail::FunctionState>();
  state->offer.function.name = std::move(name);
  state->offer.function.pure = options.pure;
  state->offer.module = options.module;
  SignatureReader(signature).read_into(state->offer.function);
  return state;
}

}  // namespace

Function::Function(std::shared_ptr<const detail::FunctionState> state) : state_(std::move(state)) {}

Function Function::dynamic(std::string name, std::string_view signature, std::function<void(Call&)> body,
                           const FunctionOptions& options) {
  if (options.batch != nullptr) detail::throw_usage_error("only a typed function can have a batch form");
  auto state = declare(std::move(name), signature, options, body != nullptr);
  state->body = std::move(body);
  state->binding = {.user = state.get(), .dynamic = call_dynamic};
  return Function(std::move(state));
}

Function Function::of_address(std::string name, std::string_view signature, void (*code)(),
                              std::optional<std::size_t> arity, const FunctionOptions& options) {
  auto state = declare(std::move(name), signature, options, code != nullptr);
  ir::HostFunction& function = state->offer.function;
  if (!runtime::can_be_typed(function)) {
    detail::throw_usage_error("the typed function '" + function.name +
                              "' must take at most eight parameters, each a number or a bool, and give one of those");
  }
  if (arity && *arity != function.parameters.size()) {
    detail::throw_usage_error("the signature of '" + function.name + "' does not have as many parameters as its code");
  }
  function.typed = true;
  function.has_batch = options.batch != nullptr;
  state->user = options.user;
  state->binding = {.user = options.user.get(), .typed = code, .batch = options.batch};
  return Function(std::move(state));
}

}  // namespace treejit
