// The methods of strings that need Unicode's tables, from ICU. None looks at the process's locale.

#include <unicode/ucol.h>
#include <unicode/unorm2.h>
#include <unicode/ustring.h>
#include <unicode/utf16.h>

#include <limits>
#include <memory>
#include <string>

#include "ir/support/text.hpp"
#include "runtime/library/js/conversions.hpp"
#include "runtime/library/js/rows.hpp"
#include "runtime/library/js/units.hpp"

namespace treejit::runtime::js {
namespace {

using Utf16 = Vector<UChar>;
using Mapping = ir::FunctionRef<std::int32_t(const Utf16& from, Utf16& to, UErrorCode& status)>;

std::int32_t size_of(const Utf16& units) { return static_cast<std::int32_t>(units.size()); }

void check(Evaluation& evaluation, UErrorCode status) {
  if (U_FAILURE(status)) raise(evaluation, "EvalError", std::string("ICU failed with ") + u_errorName(status));
}

Utf16 to_utf16(Evaluation& evaluation, std::string_view text) {
  if (text.size() > std::numeric_limits<std::int32_t>::max()) check(evaluation, U_INPUT_TOO_LONG_ERROR);
  evaluation.charge(1 + text.size());
  Utf16 units(evaluation.heap);
  units.reserve(text.size() + 1);
  for (std::size_t position = 0; position < text.size();) {
    const char32_t code_point = ir::next_code_point(text, position);
    if (code_point > 0xFFFF) units.push_back(U16_LEAD(code_point));
    units.push_back(code_point > 0xFFFF ? U16_TRAIL(code_point) : static_cast<UChar>(code_point));
  }
  return units;
}

Value map_text(Evaluation& evaluation, std::string_view text, Mapping mapping) {
  const Utf16 from = to_utf16(evaluation, text);
  Utf16 to(from.size() + 1, 0, evaluation.heap);
  UErrorCode status = U_ZERO_ERROR;
  to.resize(mapping(from, to, status));
  if (status == U_BUFFER_OVERFLOW_ERROR) {
    status = U_ZERO_ERROR;
    mapping(from, to, status);
  }
  check(evaluation, status);
  StringBuilder out(evaluation);
  for (const UChar unit : to) out.append_code_point(unit);
  return out.finish();
}

template <bool kUpper>
Value change_case(Evaluation& evaluation, Arguments arguments) {
  const std::string_view text = arguments[0].as_string();
  if (!is_ascii(text)) {
    return map_text(evaluation, text, [](const Utf16& from, Utf16& to, UErrorCode& status) {
      return (kUpper ? u_strToUpper : u_strToLower)(to.data(), size_of(to), from.data(), size_of(from), "", &status);
    });
  }
  const auto changes = [](char c) { return kUpper ? c >= 'a' && c <= 'z' : c >= 'A' && c <= 'Z'; };
  evaluation.charge_bytes(text.size());
  if (std::none_of(text.begin(), text.end(), changes)) return std::move(arguments[0]);
  StringBuilder out(evaluation);
  out.reserve(text.size());
  std::array<char, 256> buffer;
  for (std::size_t start = 0; start < text.size(); start += buffer.size()) {
    const std::string_view piece = text.substr(start, buffer.size());
    std::transform(piece.begin(), piece.end(), buffer.begin(),
                   [&](char c) { return changes(c) ? static_cast<char>(c ^ 0x20) : c; });
    out.append({buffer.data(), piece.size()});
  }
  return out.finish();
}

/// ICU orders a run of combining marks in quadratic time.
void charge_reordering(Evaluation& evaluation, const Utf16& units) {
  UErrorCode status = U_ZERO_ERROR;
  const UNormalizer2* normalizer = unorm2_getNFKDInstance(&status);
  check(evaluation, status);
  std::uint64_t run = 0;
  std::uint64_t steps = 0;
  for (std::size_t i = 0; i < units.size();) {
    UChar32 code_point = 0;
    U16_NEXT(units, i, units.size(), code_point);
    const bool may_combine = code_point >= 0x300 && unorm2_hasBoundaryBefore(normalizer, code_point) == 0;
    run = may_combine ? run + 1 : 0;
    steps += run;
  }
  evaluation.charge(steps / 4);
}

Value normalize(Evaluation& evaluation, Arguments arguments) {
  const Value given =
      arguments[1].is(ir::kUndefined) ? Value::borrowed_string("NFC") : to_string(evaluation, arguments[1]);
  const std::string_view form = given.as_string();
  if (form != "NFC" && form != "NFD" && form != "NFKC" && form != "NFKD") {
    raise(evaluation, "RangeError", "the form of normalize must be NFC, NFD, NFKC or NFKD");
  }
  return map_text(evaluation, arguments[0].as_string(), [&](const Utf16& from, Utf16& to, UErrorCode& status) {
    charge_reordering(evaluation, from);
    const UNormalizer2* normalizer =
        unorm2_getInstance(nullptr, form.starts_with("NFK") ? "nfkc" : "nfc",
                           form.ends_with('C') ? UNORM2_COMPOSE : UNORM2_DECOMPOSE, &status);
    check(evaluation, status);
    return unorm2_normalize(normalizer, from.data(), size_of(from), to.data(), size_of(to), &status);
  });
}

/// The ICU locale that holds a language tag and the options of `localeCompare`.
std::string collation_locale(Evaluation& evaluation, const Value& tag, const Value& options) {
  const Value language = tag.is(ir::kUndefined) ? Value::borrowed_string("en") : to_string(evaluation, tag);
  const std::string_view name = language.as_string();
  const auto may_be_in_tag = [](char c) {
    return c == '-' || (c >= '0' && c <= '9') || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
  };
  if (name.size() < 2 || name.size() > 35 || !std::all_of(name.begin(), name.end(), may_be_in_tag)) {
    raise(evaluation, "RangeError", "the locale of localeCompare must be a language tag such as 'de' or 'en-GB'");
  }
  std::string locale = std::string(name) + "@colNormalization=yes";
  if (!options.is(ir::kObject)) return locale;
  const auto is = [&](std::string_view option, std::string_view value) {
    const Value given = options.as<Object>().get(option);
    return given.is(ir::kString) && given.as_string() == value;
  };
  if (truthy(options.as<Object>().get("numeric"))) locale += ";colNumeric=yes";
  if (truthy(options.as<Object>().get("ignorePunctuation"))) locale += ";colAlternate=shifted";
  if (is("sensitivity", "base")) locale += ";colStrength=primary";
  if (is("sensitivity", "accent")) locale += ";colStrength=secondary";
  if (is("sensitivity", "case")) locale += ";colStrength=primary;colCaseLevel=yes";
  if (is("caseFirst", "upper")) locale += ";colCaseFirst=upper";
  if (is("caseFirst", "lower")) locale += ";colCaseFirst=lower";
  return locale;
}

const UCollator* collator_for(Evaluation& evaluation, const std::string& locale) {
  constexpr std::uint64_t kStepsToOpen = 10'000;
  thread_local std::string last_locale;
  thread_local icu::LocalUCollatorPointer last;
  if (locale != last_locale) {
    evaluation.charge(kStepsToOpen);
    UErrorCode status = U_ZERO_ERROR;
    last_locale.clear();
    last.adoptInstead(ucol_open(locale.c_str(), &status));
    check(evaluation, status);
    last_locale = locale;
  }
  return last.getAlias();
}

Value locale_compare(Evaluation& evaluation, Arguments arguments) {
  const Utf16 left = to_utf16(evaluation, arguments[0].as_string());
  const Utf16 right = to_utf16(evaluation, to_string(evaluation, arguments[1]).as_string());
  charge_reordering(evaluation, left);
  charge_reordering(evaluation, right);
  const UCollator* collator = collator_for(evaluation, collation_locale(evaluation, arguments[2], arguments[3]));
  return Value::number(
      static_cast<int>(ucol_strcoll(collator, left.data(), size_of(left), right.data(), size_of(right))));
}

constexpr auto kUnicodeRows = std::to_array<LibraryRow>({
    {"js.string.toUpperCase", change_case<true>},
    {"js.string.toLowerCase", change_case<false>},
    {"js.string.normalize", normalize},
    {"js.string.localeCompare", locale_compare},
});

}  // namespace

Rows unicode_rows() { return kUnicodeRows; }

}  // namespace treejit::runtime::js
