#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/library/js/units.hpp"

namespace re2 {
class RE2;
}

namespace treejit::runtime::js {

/// Offsets in a subject's `Units`. A group that took no part has no `begin`.
struct Capture {
  std::size_t begin = Units::kNowhere;
  std::size_t end = Units::kNowhere;
};

/// A compiled pattern with its flags.
class Matcher {
 public:
  /// Each thread keeps the patterns that it has compiled, so a rule compiles its own once for all rows.
  /// The reference lasts until the next call. Raises a `SyntaxError` for a bad pattern.
  static const std::shared_ptr<const Matcher>& compile(Evaluation& evaluation, std::string_view source,
                                                       std::string_view flags);
  Matcher(std::string_view source, std::string_view flags);
  ~Matcher();
  Matcher(const Matcher&) = delete;
  Matcher& operator=(const Matcher&) = delete;

  [[nodiscard]] const std::string& source() const { return source_; }
  [[nodiscard]] bool has(char flag) const { return flags_.find(flag) != std::string::npos; }
  [[nodiscard]] const std::vector<std::string>& group_names() const { return group_names_; }
  [[nodiscard]] bool has_named_groups() const;
  [[nodiscard]] std::size_t bytes() const;
  /// How a subject must be prepared.
  [[nodiscard]] Units::Pairs pairs() const { return has('u') ? Units::Pairs::Whole : Units::Pairs::Split; }

  /// Searches from an offset, or only there if `anchored`. Fills as many captures as are given: the match, then groups.
  bool find(Evaluation& evaluation, const Units& subject, std::size_t from, bool anchored,
            std::span<Capture> captures) const;

 private:
  std::string source_;
  std::string flags_;
  std::vector<std::string> group_names_;
  bool tests_non_boundaries_ = false;
  std::unique_ptr<re2::RE2> program_;
  std::unique_ptr<re2::RE2> framed_program_;  ///< For `FramedLines`, if the pattern has line anchors.
};

class Regex final : public Foreign {
 public:
  static constexpr Kind kKind = Kind::Instance;

  Regex(Heap& heap, std::shared_ptr<const Matcher> compiled);
  ~Regex() override { heap_.remove_external(matcher->bytes()); }

  void visit(ir::FunctionRef<void(Value&)> visitor) override { visitor(last_index); }
  Value json_form(Evaluation& evaluation) override { return make_object(evaluation); }

  /// `/source/flags`.
  [[nodiscard]] std::string literal() const;
  [[nodiscard]] std::optional<Value> property(Evaluation& evaluation, std::string_view key) const;

  std::shared_ptr<const Matcher> matcher;
  Value last_index = Value::number(0);

 private:
  Heap& heap_;
};

/// Null for any other value.
inline Regex* as_regex(const Value& value) {
  return value.is(ir::kInstance) ? dynamic_cast<Regex*>(&as_foreign(value)) : nullptr;
}

}  // namespace treejit::runtime::js
