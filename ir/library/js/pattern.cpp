#include "ir/library/js/pattern.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <optional>
#include <span>
#include <unordered_set>
#include <utility>

#include "ir/library/js/numerals.hpp"
#include "ir/support/failure.hpp"
#include "ir/support/text.hpp"

namespace treejit::ir::js {
namespace {

using Range = std::pair<char32_t, char32_t>;

constexpr char32_t kLastCodePoint = 0x10FFFF;
constexpr char32_t kEnd = kLastCodePoint + 1;
constexpr std::uint32_t kMostRepeats = 1000;
constexpr auto kDigits = std::to_array<Range>({{'0', '9'}});
constexpr auto kWordCharacters = std::to_array<Range>({{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}});
// clang-format off
constexpr auto kSpaces = std::to_array<Range>({
    {0x09, 0x0D}, {0x20, 0x20}, {0xA0, 0xA0}, {0x1680, 0x1680}, {0x2000, 0x200A}, {0x2028, 0x2029}, {0x202F, 0x202F},
    {0x205F, 0x205F}, {0x3000, 0x3000}, {0xFEFF, 0xFEFF}});
// clang-format on

bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }
bool is_letter(char32_t c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
bool is_one_of(char32_t c, std::u32string_view characters) { return characters.find(c) != characters.npos; }

void append_hex(std::string& out, char32_t code_point) {
  std::array<char, 8> digits{};
  char* const end = std::to_chars(digits.begin(), digits.end(), static_cast<std::uint32_t>(code_point), 16).ptr;
  out.append("\\x{").append(digits.data(), end).append("}");
}

/// A class under construction, and every other atom that matches one character.
struct CharacterClass {
  std::string members;
  bool has_foreign_letters = false;  ///< May hold a letter outside ASCII.
  bool may_end_line = false;

  void add(std::span<const Range> ranges, bool negated) {
    may_end_line = true;
    char32_t next = 0;
    for (const auto& [first, last] : ranges) {
      append_class_range(members, negated ? next : first, negated ? first - 1 : last);
      next = last + 1;
    }
    if (negated) append_class_range(members, next, kLastCodePoint);
  }
};

/// A class less `\n`, and a `|`; or nothing if nothing is left.
std::string without_newline(std::string_view members, bool negated) {
  if (negated) return "[^" + std::string(members) + "\\n]|";
  std::string others;
  for (std::size_t newline = 0; (newline = members.find("\\n")) != members.npos; members.remove_prefix(newline + 2)) {
    others += members.substr(0, newline);
  }
  others += members;
  return others.empty() ? others : "[" + others + "]|";
}

class Translator {
 public:
  Translator(std::string_view source, std::string_view flags, PropertyMembers property_members, LineEnds line_ends)
      : source_(source),
        flags_(flags),
        property_members_(property_members),
        is_framed_(line_ends == LineEnds::Framed) {}

  Pattern run() && {
    check_flags();
    decode();
    while (peek() != kEnd) term();
    if (open_groups_ > 0) fail("a group is not closed");
    if (smallest_reference_ <= result_.group_names.size() || (has_named_reference_ && !names_.empty())) {
      refuse("backreferences are");
    }
    return std::move(result_);
  }

 private:
  [[noreturn]] void fail(const std::string& reason) const {
    constexpr std::size_t kLongestQuote = 100;
    const std::string shown = source_.size() > kLongestQuote ? "" : " /" + std::string(source_) + "/";
    throw Failure("SyntaxError", "invalid regular expression" + shown + ": " + reason);
  }

  [[noreturn]] void refuse(const std::string& what) const {
    fail(what + " not supported, because regular expressions run in linear time");
  }

  [[nodiscard]] bool has(char flag) const { return flags_.find(flag) != flags_.npos; }

  void check_flags() const {
    for (std::size_t i = 0; i < flags_.size(); ++i) {
      if (std::string_view("gimsuy").find(flags_[i]) == flags_.npos || flags_.find(flags_[i]) != i) {
        fail("the flags are g, i, m, s, u and y, each at most once, but found " + quoted(flags_));
      }
    }
  }

  void decode() {
    for (std::size_t position = 0; position < source_.size();) {
      const char32_t code_point = next_code_point(source_, position);
      if (code_point < 0x10000 || has('u')) {
        text_ += code_point;
      } else {
        text_ += static_cast<char32_t>(0xD7C0 + (code_point >> 10));
        text_ += static_cast<char32_t>(0xDC00 + (code_point & 0x3FF));
      }
    }
  }

  [[nodiscard]] char32_t peek(std::size_t ahead = 0) const {
    return position_ + ahead < text_.size() ? text_[position_ + ahead] : kEnd;
  }

  char32_t next(const char* if_missing) {
    if (peek() == kEnd) fail(if_missing);
    return text_[position_++];
  }

  bool take(std::u32string_view expected) {
    if (!std::u32string_view(text_).substr(position_).starts_with(expected)) return false;
    position_ += expected.size();
    return true;
  }

  /// Reads between `fewest` and `most` digits, or nothing. A huge number saturates.
  std::optional<std::uint32_t> take_number(std::uint32_t radix, std::size_t fewest, std::size_t most) {
    std::uint32_t value = 0;
    std::size_t count = 0;
    for (; count < most && digit_value(peek(count)) < radix; ++count) {
      value = std::min<std::uint32_t>((value * radix) + digit_value(peek(count)), kEnd);
    }
    if (count < fewest) return std::nullopt;
    position_ += count;
    return value;
  }

  std::string take_until(char32_t closer, const char* if_missing) {
    std::string name;
    for (char32_t c = next(if_missing); c != closer; c = next(if_missing)) append_code_point(name, c);
    return name;
  }

  void emit(std::string_view text, bool repeatable) {
    result_.re2 += text;
    repeatable_ = repeatable;
  }

  void term() {
    if (quantifier()) return;
    if (take(U"\\b")) return emit("\\b", false);
    if (take(U"\\B")) return emit("\\B", false);
    switch (const char32_t c = text_[position_++]) {
      case '|':
        return emit("|", false);
      case '^':
        result_.has_line_anchors = has('m');
        return emit(has('m') ? "(?m:^)" : "\\A", false);
      case '$':
        result_.has_line_anchors = has('m');
        return emit(has('m') ? "(?m:$)" : "\\z", false);
      case '.':
        if (!has('s')) return emit(R"([^\n\r\x{2028}\x{2029}])", true);
        return emit(is_framed_ ? R"((?:[^\n]|\n(?s:.)\n))" : "(?s:.)", true);
      case '(':
        return open_group();
      case ')':
        if (open_groups_-- == 0) fail("a ')' closes no group");
        return emit(")", true);
      case '[':
        return bracketed_class();
      default:
        if (has('u') && is_one_of(c, U"{}]")) fail("a bracket that stands for itself needs a backslash");
        CharacterClass atom;
        if (const auto single = c == '\\' ? escape(atom, false) : c) add_range(atom, *single, *single);
        return emit_class(atom, false);
    }
  }

  bool quantifier() {
    std::string text;
    if (is_one_of(peek(), U"*+?")) {
      text = static_cast<char>(text_[position_++]);
    } else if (peek() == '{') {
      text = counted_repeat();
    }
    if (text.empty()) return false;
    if (!repeatable_) fail("there is nothing to repeat");
    emit(take(U"?") ? text + "?" : text, false);
    return true;
  }

  /// Gives nothing where the brace stands for itself.
  std::string counted_repeat() {
    const std::size_t start = position_++;
    const std::optional<std::uint32_t> fewest = take_number(10, 1, SIZE_MAX);
    const std::optional<std::uint32_t> most = take(U",") ? take_number(10, 1, SIZE_MAX) : fewest;
    if (!fewest || !take(U"}")) {
      position_ = start;
      return {};
    }
    if (most && *most < *fewest) fail("the counts in braces are out of order");
    if (most.value_or(*fewest) > kMostRepeats) fail("a count in braces may be at most " + std::to_string(kMostRepeats));
    return "{" + std::to_string(*fewest) + "," + (most ? std::to_string(*most) : "") + "}";
  }

  void open_group() {
    ++open_groups_;
    if (take(U"?:")) return emit("(?:", false);
    if (take(U"?=") || take(U"?!") || take(U"?<=") || take(U"?<!")) refuse("lookaround is");
    std::string name;
    if (take(U"?<")) {
      name = take_until('>', "a group's name is not closed");
      const auto may_be_in_name = [](unsigned char c) {
        return digit_value(c) < 36 || c == '_' || c == '$' || c > 0x7F;
      };
      if (name.empty() || is_digit(name.front()) || !std::all_of(name.begin(), name.end(), may_be_in_name)) {
        fail("a group's name must be an identifier");
      }
      if (!names_.insert(name).second) fail("two groups are named " + name);
    } else if (peek() == '?') {
      fail("there is no such kind of group");
    }
    result_.group_names.push_back(std::move(name));
    emit("(", false);
  }

  /// RE2 would also fold K to the Kelvin sign and S to the long s, so ASCII letters get their other case here.
  void add_range(CharacterClass& atom, char32_t first, char32_t last) const {
    append_class_range(atom.members, first, last);
    atom.has_foreign_letters |= last > 0x7F;
    atom.may_end_line |= first <= '\r' || (first <= 0x2029 && last >= 0x2028);
    if (!has('i')) return;
    for (const char32_t a : {U'a', U'A'}) {
      const char32_t low = std::max(first, a);
      const char32_t high = std::min<char32_t>(last, a + 25);
      if (low <= high) append_class_range(atom.members, low ^ 0x20, high ^ 0x20);
    }
  }

  void emit_class(CharacterClass& atom, bool negated) {
    if (atom.members.empty()) {
      append_class_range(atom.members, 0, kLastCodePoint);
      negated = !negated;
      atom.may_end_line = true;
    }
    std::string text = (negated ? "[^" : "[") + atom.members + "]";
    if (is_framed_ && (negated || atom.may_end_line)) {
      text = "(?:" + without_newline(atom.members, negated) + "\\n" + text + "\\n)";
    }
    emit(has('i') && (atom.has_foreign_letters || has('u')) ? "(?i:" + text + ")" : text, true);
  }

  void bracketed_class() {
    const bool negated = take(U"^");
    CharacterClass atom;
    const auto member = [&]() -> std::optional<char32_t> {
      const char32_t c = next("a '[' is not closed");
      return c == '\\' ? escape(atom, true) : c;
    };
    while (!take(U"]")) {
      const std::optional<char32_t> first = member();
      const bool is_range = peek(1) != ']' && take(U"-");
      const std::optional<char32_t> last = is_range ? member() : first;
      if (first && last) {
        if (*last < *first) fail("a range in a class is out of order");
        add_range(atom, *first, *last);
      } else if (is_range) {
        if (has('u')) fail("a range in a class must join two characters");
        for (const char32_t c : {first.value_or('-'), U'-', last.value_or('-')}) add_range(atom, c, c);
      }
    }
    emit_class(atom, negated);
  }

  /// Reads what follows a backslash. Gives one character, or adds a class of them to `atom`.
  std::optional<char32_t> escape(CharacterClass& atom, bool in_class) {
    if (is_digit(peek())) return numeric_escape(in_class);
    const char32_t c = next("it ends in a backslash");
    if (is_one_of(c, U"dD")) {
      atom.add(kDigits, c == 'D');
    } else if (is_one_of(c, U"wW")) {
      atom.add(kWordCharacters, c == 'W');
    } else if (is_one_of(c, U"sS")) {
      atom.add(kSpaces, c == 'S');
    } else if (is_one_of(c, U"pP") && has('u') && take(U"{")) {
      const std::string name = take_until('}', "a property's name is not closed");
      const std::string members = property_members_(name, c == 'P');
      if (members.empty()) fail("there is no Unicode property " + quoted(name));
      atom.members += members;
      atom.may_end_line = true;
    } else {
      return character_escape(c, in_class);
    }
    return std::nullopt;
  }

  /// Whether a number is a backreference or octal depends on groups that may come later.
  char32_t numeric_escape(bool in_class) {
    const std::size_t start = position_;
    if (peek() != '0' && !in_class) {
      if (has('u')) refuse("backreferences are");
      smallest_reference_ = std::min<std::size_t>(smallest_reference_, take_number(10, 1, SIZE_MAX).value_or(0));
      position_ = start;
    }
    if (has('u') && (peek() != '0' || is_digit(peek(1)))) fail("the u flag allows no octal escape");
    const std::optional<std::uint32_t> octal = take_number(8, 1, peek() < '4' ? 3 : 2);
    return octal ? *octal : text_[position_++];
  }

  char32_t character_escape(char32_t c, bool in_class) {
    if (const std::size_t control = std::u32string_view(U"btnvfr").find(c); control != std::u32string_view::npos) {
      return static_cast<char32_t>('\b' + control);
    }
    if (c == 'c' && (is_letter(peek()) || (in_class && !has('u') && (is_digit(peek()) || peek() == '_')))) {
      return text_[position_++] % 32;
    }
    if (const auto code = c == 'x' ? take_number(16, 2, 2) : c == 'u' ? unicode_escape() : std::nullopt) return *code;
    if (c == 'k' && !in_class) {
      if (has('u')) refuse("backreferences are");
      has_named_reference_ = true;
    }
    if (has('u') && !is_one_of(c, U"^$\\.*+?()[]{}|/") && !(in_class && c == '-')) fail("an escape has no meaning");
    if (c != 'c') return c;
    --position_;
    return '\\';
  }

  std::optional<std::uint32_t> unicode_escape() {
    if (has('u') && take(U"{")) {
      const std::optional<std::uint32_t> code = take_number(16, 1, SIZE_MAX);
      if (!code || *code > kLastCodePoint || !take(U"}")) fail("expected a code point in \\u{...}");
      return code;
    }
    const std::optional<std::uint32_t> unit = take_number(16, 4, 4);
    const std::size_t after_unit = position_;
    if (has('u') && unit && *unit >> 10 == 0xD800 >> 10 && take(U"\\u")) {
      const std::uint32_t low = take_number(16, 4, 4).value_or(0);
      if (low >> 10 == 0xDC00 >> 10) return ((*unit - 0xD7C0) << 10) + (low & 0x3FF);
    }
    position_ = after_unit;
    return unit;
  }

  std::string_view source_;
  std::string_view flags_;
  PropertyMembers property_members_;
  bool is_framed_;
  std::u32string text_;
  std::size_t position_ = 0;
  std::size_t open_groups_ = 0;
  std::size_t smallest_reference_ = SIZE_MAX;
  bool has_named_reference_ = false;
  bool repeatable_ = false;
  std::unordered_set<std::string> names_;
  Pattern result_;
};

}  // namespace

void append_class_range(std::string& out, char32_t first, char32_t last) {
  const auto append = [&](char32_t low, char32_t high) {
    append_hex(out, low);
    if (high != low) append_hex(out += '-', high);
  };
  if (first > '\n' || last < '\n') return append(first, last);
  // `\n` stands alone, so that it can be taken out again.
  if (first < '\n') append(first, '\n' - 1);
  out += "\\n";
  if (last > '\n') append('\n' + 1, last);
}

Pattern translate_pattern(std::string_view source, std::string_view flags, PropertyMembers property_members,
                          LineEnds line_ends) {
  return Translator(source, flags, property_members, line_ends).run();
}

void check_pattern(std::string_view source, std::string_view flags) {
  translate_pattern(source, flags, [](std::string_view name, bool) { return std::string(name); });
}

}  // namespace treejit::ir::js
