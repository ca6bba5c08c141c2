#include "runtime/library/js/regex.hpp"

#include <re2/re2.h>
#include <unicode/uset.h>

#include <unordered_map>

#include "ir/library/js/pattern.hpp"

namespace treejit::runtime::js {
namespace {

constexpr std::size_t kMostCachedPatterns = 512;
constexpr std::int64_t kBytesForAPattern = std::int64_t{2} << 20;

struct Flag {
  char letter = 0;
  std::string_view property;
};

constexpr auto kFlags = std::to_array<Flag>(
    {{'g', "global"}, {'i', "ignoreCase"}, {'m', "multiline"}, {'s', "dotAll"}, {'u', "unicode"}, {'y', "sticky"}});

std::string property_members(std::string_view name, bool negated) {
  if (name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_=") != name.npos)
    return {};
  const std::u16string pattern = (negated ? u"[\\P{" : u"[\\p{") + std::u16string(name.begin(), name.end()) + u"}]";
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUSetPointer set(uset_openPattern(pattern.c_str(), -1, &status));
  std::string members;
  for (std::int32_t i = 0; U_SUCCESS(status) && i < uset_getItemCount(set.getAlias()); ++i) {
    UChar32 first = 0;
    UChar32 last = 0;
    if (uset_getItem(set.getAlias(), i, &first, &last, nullptr, 0, &status) == 0) {
      ir::js::append_class_range(members, first, last);
    }
  }
  return members;
}

/// The pattern as it would stand between slashes.
std::string escaped_source(const std::string& source) {
  std::string text = source.empty() ? "(?:)" : "";
  bool escaped = false;
  bool in_class = false;
  for (const char c : source) {
    const bool is_line_break = c == '\n' || c == '\r';
    if (!escaped && (is_line_break || (c == '/' && !in_class))) text += '\\';
    text += c == '\n' ? 'n' : c == '\r' ? 'r' : c;
    if (!escaped && (c == '[' || c == ']')) in_class = c == '[';
    escaped = !escaped && c == '\\';
  }
  return text;
}

std::string ordered_flags(const Matcher& matcher) {
  std::string letters;
  for (const Flag& flag : kFlags) {
    if (matcher.has(flag.letter)) letters += flag.letter;
  }
  return letters;
}

std::unique_ptr<re2::RE2> compile_pattern(const ir::js::Pattern& pattern) {
  re2::RE2::Options options;
  options.set_log_errors(false);
  options.set_max_mem(kBytesForAPattern);
  auto program = std::make_unique<re2::RE2>(pattern.re2, options);
  if (program->ok()) return program;
  throw ir::Failure("SyntaxError", "the regular expression is too large, or its counted repeats multiply to over 1000");
}

}  // namespace

Matcher::Matcher(std::string_view source, std::string_view flags) : source_(source), flags_(flags) {
  const auto members = [](std::string_view name, bool negated) { return property_members(name, negated); };
  ir::js::Pattern pattern = ir::js::translate_pattern(source, flags, members);
  group_names_ = std::move(pattern.group_names);
  tests_non_boundaries_ = pattern.re2.find("\\B") != std::string::npos;
  program_ = compile_pattern(pattern);
  if (pattern.has_line_anchors) {
    framed_program_ = compile_pattern(ir::js::translate_pattern(source, flags, members, ir::js::LineEnds::Framed));
  }
}

Matcher::~Matcher() = default;

const std::shared_ptr<const Matcher>& Matcher::compile(Evaluation& evaluation, std::string_view source,
                                                       std::string_view flags) {
  constexpr std::uint64_t kStepsToCompile = 5000;
  thread_local std::unordered_multimap<std::string_view, std::shared_ptr<const Matcher>> cache;
  evaluation.charge_bytes(source.size());
  for (auto [entry, end] = cache.equal_range(source); entry != end; ++entry) {
    if (entry->second->flags_ == flags) return entry->second;
  }
  auto matcher = std::make_shared<const Matcher>(source, flags);
  const std::size_t bytes = matcher->bytes();
  if (cache.size() >= kMostCachedPatterns) cache.erase(cache.begin());
  const std::string_view key = matcher->source();
  const auto entry = cache.emplace(key, std::move(matcher));
  evaluation.charge(kStepsToCompile + bytes);
  return entry->second;
}

bool Matcher::has_named_groups() const {
  return std::any_of(group_names_.begin(), group_names_.end(), [](const std::string& name) { return !name.empty(); });
}

std::size_t Matcher::bytes() const {
  constexpr std::size_t kBytesAnInstruction = 8;
  const int instructions = program_->ProgramSize() + (framed_program_ ? framed_program_->ProgramSize() : 0);
  return source_.size() + (kBytesAnInstruction * instructions);
}

bool Matcher::find(Evaluation& evaluation, const Units& subject, std::size_t from, bool anchored,
                   std::span<Capture> captures) const {
  constexpr std::size_t kLongSubject = 1024;
  constexpr std::size_t kMuchWork = 16384;
  constexpr std::int64_t kNanosecondsAStep = 8;
  const FramedLines* lines = framed_program_ && subject.framed_lines().are_needed() ? &subject.framed_lines() : nullptr;
  const re2::RE2& program = lines != nullptr ? *framed_program_ : *program_;
  const std::string_view bytes = lines != nullptr ? lines->bytes() : subject.bytes();
  const re2::StringPiece text(bytes.empty() ? "" : bytes.data(), bytes.size());
  const auto offset_of = [&](const char* place) { return static_cast<std::size_t>(place - text.data()); };
  const auto plain_offset_of = [&](const char* place) {
    return lines != nullptr ? lines->to_plain(offset_of(place)) : offset_of(place);
  };
  // RE2 also finds a `\B` between the bytes of one character, and anything within a frame.
  const auto next_boundary = [&](std::size_t offset) {
    while (offset < text.size() && is_continuation(text[offset])) ++offset;
    return lines != nullptr ? lines->outside_frames(offset) : offset;
  };
  const bool may_start_inside = tests_non_boundaries_ || lines != nullptr;
  Vector<re2::StringPiece> pieces(std::max<std::size_t>(captures.size(), may_start_inside ? 1 : 0), {},
                                  evaluation.heap);
  if (lines != nullptr) from = lines->to_framed(from);
  while (from <= text.size()) {
    // RE2 does not say how far it looked, which may be the whole rest for each short match, nor whether it had
    // to follow every instruction for every byte.
    const std::size_t rest = text.size() - from;
    const bool is_long = rest > kLongSubject || rest * static_cast<std::size_t>(program.ProgramSize()) > kMuchWork;
    const std::int64_t start = is_long ? now_nanoseconds() : 0;
    const bool found = program.Match(text, from, text.size(), anchored ? re2::RE2::ANCHOR_START : re2::RE2::UNANCHORED,
                                     pieces.data(), static_cast<int>(pieces.size()));
    evaluation.charge(is_long ? (now_nanoseconds() - start) / kNanosecondsAStep : 16 + rest / 4);
    if (!found) return false;
    if (may_start_inside) {
      from = next_boundary(offset_of(pieces[0].data()));
      if (from != offset_of(pieces[0].data())) continue;
    }
    for (std::size_t i = 0; i < captures.size(); ++i) {
      const re2::StringPiece& piece = pieces[i];
      captures[i] = piece.data() == nullptr
                        ? Capture{}
                        : Capture{plain_offset_of(piece.data()), plain_offset_of(piece.data() + piece.size())};
    }
    return true;
  }
  return false;
}

Regex::Regex(Heap& heap, std::shared_ptr<const Matcher> compiled) : matcher(std::move(compiled)), heap_(heap) {
  heap.add_external(matcher->bytes());
}

std::string Regex::literal() const { return "/" + escaped_source(matcher->source()) + "/" + ordered_flags(*matcher); }

std::optional<Value> Regex::property(Evaluation& evaluation, std::string_view key) const {
  if (key == "lastIndex") return last_index;
  if (key == "source") return make_string(evaluation, escaped_source(matcher->source()));
  if (key == "flags") return make_string(evaluation, ordered_flags(*matcher));
  for (const Flag& flag : kFlags) {
    if (key == flag.property) return Value::boolean(matcher->has(flag.letter));
  }
  return std::nullopt;
}

}  // namespace treejit::runtime::js
