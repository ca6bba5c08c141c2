#include <array>

#include "engine/errors.hpp"
#include "engine/signature.hpp"
#include "engine/state.hpp"
#include "engine/values.hpp"
#include "runtime/strings.hpp"

namespace treejit {
namespace {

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
  detail::read_signature(signature, state->offer.function);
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
