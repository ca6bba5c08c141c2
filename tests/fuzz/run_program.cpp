#include "tests/fuzz/run_program.hpp"

#include <cstdio>
#include <cstdlib>
#include <optional>
#include <string>

#include "engine/reference.hpp"

namespace treejit::fuzz {
namespace {

constexpr Limits kLimits{
    .program_bytes = 1 << 18, .nesting = 500, .steps = 20'000, .call_depth = 200, .memory = 1 << 22};
constexpr std::string_view kContext =
    R"({"a": 1.5, "b": -2, "n": null, "i": 3, "f": true, "s": "text", "xs": [3, 1, 2], "o": {"p": 1, "r": {"u": 2}}})";

[[noreturn]] void fail(const std::string& message) {
  std::fprintf(stderr, "%s\n", message.c_str());
  std::abort();
}

/// Gives nothing where a limit was hit, since the point at which that happens may differ.
std::optional<std::string> outcome(const Source& source, bool optimise) {
  static const Engine engine({.cache_bytes = 0});
  static const Engine reference = detail::reference_engine({.cache_bytes = 0});
  const Result result =
      (optimise ? engine : reference).eval(source, kContext, {.tier = Tier::Interpreter, .limits = kLimits});
  if (result.error() == nullptr) return result.value().json();
  if (result.error()->type == "InternalError") fail(result.error()->message);
  return result.error()->type == "LimitError" ? std::nullopt : std::optional(result.error()->json());
}

}  // namespace

void run_program(const std::uint8_t* data, std::size_t size, Form form) {
  if (size == 0) return;
  constexpr int kDialects = 5;
  SourceOptions options{.form = form, .limits = kLimits};
  if (const int choice = data[0] % (kDialects + 1); choice < kDialects) options.dialect = static_cast<Dialect>(choice);
  bool rereading = false;
  try {
    const Source source({reinterpret_cast<const char*>(data) + 1, size - 1}, options);
    rereading = true;
    const Source reread(source.tree(), {.dialect = source.dialect(), .form = Form::Tree});
    if (reread.tree() != source.tree()) fail("the tree reads back as " + reread.tree());
    rereading = false;
    const std::optional<std::string> expected = outcome(source, false);
    const std::optional<std::string> got = outcome(source, true);
    if (expected && got && expected != got) fail("optimised: " + *got + "\nunoptimised: " + *expected);
  } catch (const Error& error) {
    if (rereading || error.diagnostic().type == "InternalError") fail(error.what());
  }
}

}  // namespace treejit::fuzz
