#include "engine/guest/jse_lowerer.hpp"

#include <string>
#include <vector>

#include "frontend/jse/guest.hpp"
#include "frontend/read.hpp"
#include "runtime/library/jse/jse.hpp"

namespace treejit::guest {
namespace {

std::vector<std::string> keys_of(const runtime::Value& object) {
  std::vector<std::string> keys;
  for (const auto& entry : object.as<runtime::Object>().entries()) keys.emplace_back(entry.key.as_string());
  return keys;
}

class JseLowerer final : public runtime::Lowerer {
 public:
  runtime::Guest lower(runtime::Evaluation& evaluation, std::span<runtime::Value> arguments) const override {
    const runtime::Array& scope = arguments[0].as<runtime::Array>();
    const frontend::jse::GuestScope names{keys_of(scope[runtime::jse::kContext]),
                                          keys_of(scope[runtime::jse::kHostFunctions]),
                                          static_cast<unsigned>(scope[runtime::jse::kModules].as_number())};
    const ir::Limits& limits = evaluation.settings.limits;
    try {
      return {frontend::jse::lower_guest(frontend::read_tree(arguments[1].as_string(), limits), names, limits)};
    } catch (const ir::Failure& failure) {
      // Its location is in text that no user has seen.
      throw ir::Failure(failure.diagnostic().type, "in the code of $eval: " + failure.diagnostic().message);
    }
  }
};

}  // namespace

const runtime::Lowerer& jse_lowerer() {
  static const JseLowerer lowerer;
  return lowerer;
}

/// What an object file names it by.
extern "C" const runtime::Lowerer* treejit_rt_jse_lowerer() { return &jse_lowerer(); }

}  // namespace treejit::guest
