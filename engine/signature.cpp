#include "engine/signature.hpp"

#include <string>

#include "engine/errors.hpp"
#include "ir/support/text.hpp"

namespace treejit::detail {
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
    throw_usage_error("cannot read the signature " + ir::quoted(text_) + ": expected " + expected + " at character " +
                      std::to_string(text_.size() - rest_.size() + 1));
  }

  std::string_view text_;
  std::string_view rest_;
};

}  // namespace

void read_signature(std::string_view signature, ir::HostFunction& function) {
  SignatureReader(signature).read_into(function);
}

}  // namespace treejit::detail
