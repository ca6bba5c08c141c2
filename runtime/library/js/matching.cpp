// The methods that look for a regular expression or a string: test, exec, match, search, replace and split.

#include <limits>

#include "runtime/library/js/conversions.hpp"
#include "runtime/library/js/properties.hpp"
#include "runtime/library/js/regex.hpp"
#include "runtime/library/js/rows.hpp"

namespace treejit::runtime::js {
namespace {

/// One subject, what is looked for in it, and the latest match.
class Search {
 public:
  Search(Evaluation& evaluation, const Value& subject, const Matcher& matcher)
      : evaluation_(evaluation),
        subject_(subject),
        text_(evaluation, subject, matcher.pairs()),
        matcher_(&matcher),
        captures_(matcher.group_names().size() + 1, {}, evaluation.heap) {}

  /// For a regular expression, which must outlive the search, or else for the value's text.
  static Search of(Evaluation& evaluation, const Value& subject, const Value& pattern) {
    if (const Regex* regex = as_regex(pattern)) return {evaluation, subject, *regex->matcher};
    return {evaluation, subject, Units(evaluation, to_string(evaluation, pattern))};
  }

  Units& text() { return text_; }
  [[nodiscard]] std::size_t size() const { return text_.bytes().size(); }
  [[nodiscard]] const Capture& match() const { return captures_.front(); }
  [[nodiscard]] bool is_sticky() const { return matcher_ != nullptr && matcher_->has('y'); }

  bool find(std::size_t from, bool anchored) {
    if (!sought_) return matcher_->find(evaluation_, text_, from, anchored, captures_);
    const std::size_t begin = text_.find(*sought_, from);
    captures_.front() = {begin, begin + sought_->bytes().size()};
    return begin != Units::kNowhere;
  }

  /// The match after the latest, which does not overlap it.
  bool find_next() { return find(match().begin == match().end ? text_.after(match().end) : match().end, is_sticky()); }

  /// A global or sticky expression goes on from its `lastIndex`, and moves that.
  bool execute(Regex& regex) {
    if (!matcher_->has('g') && !is_sticky()) return find(0, false);
    const std::size_t from = last_index(regex);
    const bool found = from != Units::kNowhere && find(from, is_sticky());
    regex.last_index = count_value(found ? text_.index_of(match().end) : 0);
    return found;
  }

  std::size_t last_index(const Regex& regex) {
    const std::size_t index = clamp(to_integer(evaluation_, Value(regex.last_index)), text_.length() + 1);
    return index > text_.length() ? Units::kNowhere : text_.offset_of(index);
  }

  [[nodiscard]] Value capture(std::size_t group) const {
    const Capture& span = captures_[group];
    return span.begin == Units::kNowhere ? Value() : text_.cut(span.begin, span.end);
  }
  [[nodiscard]] std::size_t capture_count() const { return captures_.size(); }

  /// Undefined if no group has a name.
  [[nodiscard]] Value named_groups() const {
    if (matcher_ == nullptr || !matcher_->has_named_groups()) return {};
    Value groups = make_object(evaluation_);
    for (std::size_t group = 1; group < captures_.size(); ++group) {
      const std::string& name = matcher_->group_names()[group - 1];
      if (!name.empty()) groups.as<Object>().set(make_string(evaluation_, name), capture(group));
    }
    return groups;
  }

  /// What `exec` gives.
  Value result() {
    Value array = captures();
    Object& extras = extras_of(evaluation_, array);
    extras.set(Value::borrowed_string("index"), count_value(text_.index_of(match().begin)));
    extras.set(Value::borrowed_string("input"), subject_);
    extras.set(Value::borrowed_string("groups"), named_groups());
    return array;
  }

  void append_result_of(StringBuilder& out, const Value& callback) {
    const Value given = captures();
    auto& arguments = given.as<Array>();
    arguments.push(count_value(text_.index_of(match().begin)));
    arguments.push(subject_);
    if (Value groups = named_groups(); groups.is(ir::kObject)) arguments.push(std::move(groups));
    out.append(to_string(evaluation_, call(evaluation_, callback, arguments.items())).as_string());
  }

  void append_expansion(StringBuilder& out, std::string_view replacement) const {
    for (std::size_t dollar = 0; (dollar = replacement.find('$')) != std::string_view::npos;) {
      evaluation_.charge(1);
      out.append(replacement.substr(0, dollar));
      replacement.remove_prefix(dollar + 1);
      replacement.remove_prefix(append_reference(out, replacement));
    }
    out.append(replacement);
  }

 private:
  Search(Evaluation& evaluation, const Value& subject, Units sought)
      : evaluation_(evaluation),
        subject_(subject),
        text_(evaluation, subject),
        sought_(std::move(sought)),
        captures_(1, {}, evaluation.heap) {}

  [[nodiscard]] Value captures() const {
    evaluation_.charge(captures_.size());
    Value array = make_array(evaluation_, captures_.size() + 2);
    for (std::size_t group = 0; group < captures_.size(); ++group) array.as<Array>().push(capture(group));
    return array;
  }

  void append(StringBuilder& out, const Capture& span) const {
    if (span.begin != Units::kNowhere) text_.append_to(out, span.begin, span.end);
  }

  /// Expands what follows a `$`, and gives how much of it that took.
  std::size_t append_reference(StringBuilder& out, std::string_view rest) const {
    const char mark = rest.empty() ? '\0' : rest.front();
    if (mark == '&' || mark == '`' || mark == '\'') {
      append(out, mark == '&' ? match() : mark == '`' ? Capture{0, match().begin} : Capture{match().end, size()});
      return 1;
    }
    if (mark == '<' && matcher_ != nullptr && matcher_->has_named_groups()) {
      const std::size_t close = rest.find('>');
      evaluation_.charge_bytes(std::min(close, rest.size()));
      if (close != rest.npos) {
        const Value group = named_groups().as<Object>().get(rest.substr(1, close - 1));
        if (group.is(ir::kString)) out.append(group.as_string());
        return close + 1;
      }
    }
    const auto digit = [&](std::size_t at) { return at < rest.size() && rest[at] >= '0' && rest[at] <= '9'; };
    for (const std::size_t digits : {2, 1}) {
      if (!digit(0) || !digit(digits - 1)) continue;
      const std::size_t group = (digits == 2 ? (rest[0] - '0') * 10 : 0) + (rest[digits - 1] - '0');
      if (group == 0 || group >= captures_.size()) continue;
      append(out, captures_[group]);
      return digits;
    }
    out.append('$');
    return mark == '$' ? 1 : 0;
  }

  Evaluation& evaluation_;
  Value subject_;
  Units text_;
  const Matcher* matcher_ = nullptr;
  std::optional<Units> sought_;
  Vector<Capture> captures_;
};

Value new_regex(Evaluation& evaluation, std::string_view source, std::string_view flags) {
  return make_foreign<Regex>(evaluation, evaluation.heap, Matcher::compile(evaluation, source, flags));
}

/// Makes a regular expression of an argument that is none.
Regex& regex_argument(Evaluation& evaluation, Value& given, std::string_view flags) {
  if (as_regex(given) == nullptr) {
    const Value source = given.is(ir::kUndefined) ? Value::borrowed_string("") : to_string(evaluation, given);
    given = new_regex(evaluation, source.as_string(), flags);
  }
  return *as_regex(given);
}

Regex& regex_receiver(Evaluation& evaluation, const Value& receiver) {
  Regex* const regex = as_regex(receiver);
  if (regex == nullptr) raise(evaluation, "TypeError", "expected a regular expression");
  return *regex;
}

void require_global(Evaluation& evaluation, const Regex& regex, const std::string& method) {
  if (!regex.matcher->has('g'))
    raise(evaluation, "TypeError", "the regular expression of " + method + " needs the g flag");
}

Value make_regex(Evaluation& evaluation, Arguments arguments) {
  return new_regex(evaluation, arguments[0].as_string(), arguments[1].as_string());
}

Value pattern_matches(Evaluation& evaluation, Arguments arguments) {
  const Matcher& matcher = *Matcher::compile(evaluation, arguments[0].as_string(), arguments[1].as_string());
  return Value::boolean(
      matcher.find(evaluation, Units(evaluation, arguments[2], matcher.pairs()), 0, matcher.has('y'), {}));
}

Value test(Evaluation& evaluation, Arguments arguments) {
  Regex& regex = regex_receiver(evaluation, arguments[0]);
  const Matcher& matcher = *regex.matcher;
  const Value subject = to_string(evaluation, arguments[1]);
  if (matcher.has('g') || matcher.has('y')) return Value::boolean(Search(evaluation, subject, matcher).execute(regex));
  return Value::boolean(matcher.find(evaluation, Units(evaluation, subject, matcher.pairs()), 0, false, {}));
}

Value exec(Evaluation& evaluation, Arguments arguments) {
  Regex& regex = regex_receiver(evaluation, arguments[0]);
  Search search(evaluation, to_string(evaluation, arguments[1]), *regex.matcher);
  return search.execute(regex) ? search.result() : Value::null();
}

Value match(Evaluation& evaluation, Arguments arguments) {
  Regex& regex = regex_argument(evaluation, arguments[1], "");
  Search search(evaluation, arguments[0], *regex.matcher);
  if (!regex.matcher->has('g')) return search.execute(regex) ? search.result() : Value::null();
  regex.last_index = Value::number(0);
  Value matches = make_array(evaluation);
  for (bool found = search.find(0, search.is_sticky()); found; found = search.find_next()) {
    matches.as<Array>().push(search.capture(0));
  }
  return matches.as<Array>().empty() ? Value::null() : std::move(matches);
}

Value match_all(Evaluation& evaluation, Arguments arguments) {
  const Regex& regex = regex_argument(evaluation, arguments[1], "g");
  require_global(evaluation, regex, "matchAll");
  Search search(evaluation, arguments[0], *regex.matcher);
  Value matches = make_array(evaluation);
  for (bool found = search.find(search.last_index(regex), search.is_sticky()); found; found = search.find_next()) {
    matches.as<Array>().push(search.result());
  }
  return matches;
}

Value first_index(Evaluation& evaluation, Arguments arguments) {
  Search search(evaluation, arguments[0], *regex_argument(evaluation, arguments[1], "").matcher);
  return search.find(0, search.is_sticky()) ? count_value(search.text().index_of(search.match().begin))
                                            : Value::number(-1);
}

template <bool kAll>
Value replace(Evaluation& evaluation, Arguments arguments) {
  Regex* const regex = as_regex(arguments[1]);
  if (kAll && regex != nullptr) require_global(evaluation, *regex, "replaceAll");
  Search search = Search::of(evaluation, arguments[0], arguments[1]);
  const Value replacement = arguments[2].is(ir::kFunction) ? arguments[2] : to_string(evaluation, arguments[2]);
  const bool all = regex != nullptr ? regex->matcher->has('g') : kAll;
  if (regex != nullptr && all) regex->last_index = Value::number(0);
  bool found = regex != nullptr && !all ? search.execute(*regex) : search.find(0, search.is_sticky());
  if (!found) return std::move(arguments[0]);
  StringBuilder out(evaluation);
  std::size_t copied = 0;
  for (; found; found = all && search.find_next()) {
    search.text().append_to(out, copied, search.match().begin);
    copied = search.match().end;
    if (replacement.is(ir::kFunction)) {
      search.append_result_of(out, replacement);
    } else {
      search.append_expansion(out, replacement.as_string());
    }
  }
  search.text().append_to(out, copied, search.size());
  return out.finish();
}

void split_into(Array& pieces, Search& search, std::size_t limit) {
  if (search.size() == 0 && search.find(0, false)) return;
  std::size_t start = 0;
  for (std::size_t from = 0;
       pieces.size() < limit && search.find(from, false) && search.match().begin < search.size();) {
    if (search.match().end == start) {
      from = search.text().after(from);
      continue;
    }
    pieces.push(search.text().cut(start, search.match().begin));
    for (std::size_t group = 1; group < search.capture_count(); ++group) pieces.push(search.capture(group));
    from = start = search.match().end;
  }
  pieces.push(search.text().cut(start, search.size()));
}

Value split(Evaluation& evaluation, Arguments arguments) {
  const std::size_t limit =
      arguments[2].is(ir::kUndefined) ? std::numeric_limits<std::uint32_t>::max() : to_uint32(evaluation, arguments[2]);
  Value result = make_array(evaluation);
  auto& pieces = result.as<Array>();
  if (arguments[1].is(ir::kUndefined)) {
    pieces.push(arguments[0]);
  } else {
    Search search = Search::of(evaluation, arguments[0], arguments[1]);
    split_into(pieces, search, limit);
  }
  pieces.resize(std::min(pieces.size(), limit));
  return result;
}

constexpr auto kMatchingRows = std::to_array<LibraryRow>({
    {"js.make_regex", make_regex},
    {"js.pattern_matches", pattern_matches},
    {"js.regex.test", test},
    {"js.regex.exec", exec},
    {"js.string.match", match},
    {"js.string.matchAll", match_all},
    {"js.string.search", first_index},
    {"js.string.replace", replace<false>},
    {"js.string.replaceAll", replace<true>},
    {"js.string.split", split},
});

}  // namespace

Rows matching_rows() { return kMatchingRows; }

}  // namespace treejit::runtime::js
