// A parser of our own, because the libraries at hand refuse unpaired surrogates and recurse without a stack check.

#include <charconv>
#include <cstdlib>
#include <limits>

#include "ir/library/js/numerals.hpp"
#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"
#include "runtime/json.hpp"
#include "runtime/json_special.hpp"
#include "runtime/library.hpp"
#include "runtime/limit_errors.hpp"

namespace treejit::runtime {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

bool is_digit(char character) { return character >= '0' && character <= '9'; }

class JsonReader {
 public:
  JsonReader(Evaluation& evaluation, std::string_view text) : evaluation_(evaluation), text_(text) {}

  Value read_all() {
    Value value = read_value(0);
    skip_space();
    if (at_ != text_.size()) fail("the end of the text");
    return value;
  }

 private:
  [[noreturn]] void fail(std::string_view expected) const {
    throw ir::Failure("SyntaxError",
                      "malformed JSON: expected " + std::string(expected) + " at byte " + std::to_string(at_));
  }

  [[nodiscard]] char peek() const { return at_ < text_.size() ? text_[at_] : '\0'; }

  void skip_space() {
    while (peek() == ' ' || peek() == '\n' || peek() == '\t' || peek() == '\r') ++at_;
  }

  bool take(std::string_view word) {
    if (!text_.substr(at_).starts_with(word)) return false;
    at_ += word.size();
    return true;
  }

  bool take_token(std::string_view word) {
    skip_space();
    return take(word);
  }

  Value read_value(std::uint64_t depth) {
    evaluation_.charge(1);
    skip_space();
    if (peek() == '"') return read_string();
    if (peek() == '[' || peek() == '{') return read_container(depth + 1);
    if (take("null")) return Value::null();
    if (take("true")) return Value::boolean(true);
    if (take("false")) return Value::boolean(false);
    return read_number();
  }

  Value read_container(std::uint64_t depth) {
    const std::uint64_t limit = evaluation_.settings.limits.nesting;
    if (depth > limit) throw limit_exceeded("nesting", limit);
    Value container;
    evaluation_.enter([&] {
      ir::check_stack();
      container = text_[at_++] == '[' ? read_array(depth) : read_object(depth);
    });
    return container;
  }

  Value read_array(std::uint64_t depth) {
    Value array = make_array(evaluation_);
    if (take_token("]")) return array;
    do {
      array.as<Array>().push(read_value(depth));
    } while (take_token(","));
    if (!take("]")) fail("',' or ']'");
    return array;
  }

  Value read_object(std::uint64_t depth) {
    Value object = make_object(evaluation_);
    if (take_token("}")) return object;
    do {
      skip_space();
      if (peek() != '"') fail("a key");
      Value key = read_string();
      if (!take_token(":")) fail("':'");
      if (key.as_string() == kSpecialKey) return read_special(object.as<Object>().empty());
      if (is_special_key(key.as_string())) key = make_string(evaluation_, key.as_string().substr(1));
      object.as<Object>().set(std::move(key), read_value(depth));
    } while (take_token(","));
    if (!take("}")) fail("',' or '}'");
    return object;
  }

  Value read_special(bool is_first_key) {
    skip_space();
    const Value name = peek() == '"' ? read_string() : Value::borrowed_string("");
    if (is_first_key && take_token("}")) {
      if (name.as_string() == "undefined") return {};
      if (name.as_string() == "NaN") return Value::number(std::numeric_limits<double>::quiet_NaN());
      if (name.as_string() == "Infinity") return Value::number(kInfinity);
      if (name.as_string() == "-Infinity") return Value::number(-kInfinity);
    }
    fail(R"("$special" alone, with "undefined", "NaN", "Infinity" or "-Infinity" (a real key is "$$special"))");
  }

  void skip_digits() {
    if (!is_digit(peek())) fail("a digit");
    while (is_digit(peek())) ++at_;
  }

  Value read_number() {
    const std::size_t start = at_;
    const bool negative = take("-");
    if (!negative && !is_digit(peek())) fail("a value");
    if (!take("0")) skip_digits();
    if (take(".")) skip_digits();
    if (take("e") || take("E")) {
      if (!take("+")) take("-");
      skip_digits();
    }
    const std::size_t digits = start + (negative ? 1 : 0);
    const double magnitude = ir::js::decimal_value(text_.substr(digits, at_ - digits));
    return Value::number(negative ? -magnitude : magnitude);
  }

  Value read_string() {
    ++at_;
    StringBuilder builder(evaluation_);
    for (;;) {
      const std::size_t start = at_;
      while (static_cast<unsigned char>(peek()) >= ' ' && peek() != '"' && peek() != '\\') skip_code_point();
      builder.append(text_.substr(start, at_ - start));
      if (take("\"")) return builder.finish();
      if (!take("\\")) fail("the closing '\"'");
      builder.append_code_point(read_escape());
    }
  }

  void skip_code_point() {
    const std::size_t start = at_;
    if (static_cast<unsigned char>(text_[at_]) < 0x80) {
      ++at_;
    } else if (ir::next_code_point(text_, at_) == 0xFFFD && text_.substr(start, 3) != "\xEF\xBF\xBD") {
      at_ = start;
      fail("valid UTF-8");
    }
  }

  char32_t read_escape() {
    constexpr std::string_view kLetters = "\"\\/bfnrt";
    constexpr std::string_view kMeanings = "\"\\/\b\f\n\r\t";
    if (const std::size_t found = kLetters.find(peek()); found != std::string_view::npos) {
      ++at_;
      return static_cast<char32_t>(kMeanings[found]);
    }
    if (!take("u")) fail("an escape");
    const std::string_view digits = text_.substr(at_, 4);
    std::uint32_t unit = 0;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), unit, 16).ptr - digits.data() != 4) {
      fail("four hexadecimal digits");
    }
    at_ += 4;
    return unit;
  }

  Evaluation& evaluation_;
  std::string_view text_;
  std::size_t at_ = 0;
};

}  // namespace

Value value_from_json(Evaluation& evaluation, std::string_view text) { return JsonReader(evaluation, text).read_all(); }

}  // namespace treejit::runtime
