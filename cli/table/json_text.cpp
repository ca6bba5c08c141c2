#include "cli/table/json_text.hpp"

#include <simdjson.h>
#include <unicode/utf16.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

namespace ondemand = simdjson::ondemand;

static_assert(JsonScanner::kPadding >= simdjson::SIMDJSON_PADDING);

constexpr std::string_view kEscapeLetters = "\"\\bfnrt/";
constexpr std::string_view kEscapedBytes = "\"\\\b\f\n\r\t/";

const char* describe(simdjson::error_code error) {
  switch (error) {
    case simdjson::UTF8_ERROR:
      return "it is not UTF-8";
    case simdjson::UNCLOSED_STRING:
      return "a string is not closed";
    case simdjson::UNESCAPED_CHARS:
      return "a string holds a control character that is not escaped";
    case simdjson::STRING_ERROR:
      return "a string holds a bad escape";
    default:
      return "a comma, colon, quote or bracket is missing or out of place";
  }
}

std::string_view without_trailing_space(std::string_view text) {
  while (!text.empty() && (text.back() == ' ' || text.back() == '\t' || is_line_end(text.back())))
    text.remove_suffix(1);
  return text;
}

template <typename Container>
simdjson::error_code raw_container(simdjson::simdjson_result<Container> found, std::string_view& text) {
  Container container;
  const simdjson::error_code error = std::move(found).get(container);
  return error != simdjson::SUCCESS ? error : container.raw_json().get(text);
}

simdjson::error_code raw_text(ondemand::value value, std::string_view& text) {
  text = value.raw_json_token();
  simdjson::error_code error = simdjson::SUCCESS;
  if (text.starts_with('{')) {
    error = raw_container(value.get_object(), text);
  } else if (text.starts_with('[')) {
    error = raw_container(value.get_array(), text);
  }
  text = without_trailing_space(text);
  const bool missing = text.empty() || text[0] == ',' || text[0] == ':' || text[0] == ']' || text[0] == '}';
  return error == simdjson::SUCCESS && missing ? simdjson::TAPE_ERROR : error;
}

/// The quoted key that starts just before `first` and ends before the colon in front of `value`.
std::string_view raw_key(const char* first, std::string_view value) {
  const std::string_view key(first - 1, value.data());
  return key.substr(0, key.rfind('"') + 1);
}

/// The code unit of the `\uXXXX` that starts `text`, or -1.
UChar32 code_unit(std::string_view text) {
  std::uint16_t unit = 0;
  const bool read = text.size() >= 6 && text.starts_with("\\u") &&
                    std::from_chars(text.data() + 2, text.data() + 6, unit, 16).ptr == text.data() + 6;
  return read ? unit : -1;
}

bool has_valid_escapes(std::string_view quoted) {
  for (std::size_t at = quoted.find('\\'); at != quoted.npos; at = quoted.find('\\', at + 2)) {
    if (kEscapeLetters.find(quoted[at + 1]) == quoted.npos && code_unit(quoted.substr(at)) < 0) return false;
  }
  return true;
}

/// Appends what the escape at the start of `text` stands for, and returns its length.
std::size_t append_escape(std::string& out, std::string_view text) {
  UChar32 code_point = code_unit(text);
  if (code_point < 0) {
    const std::size_t letter = kEscapeLetters.find(text[1]);
    out += letter == text.npos ? text[1] : kEscapedBytes[letter];
    return 2;
  }
  const UChar32 second = code_unit(text.substr(6));
  const bool paired = U16_IS_LEAD(code_point) && U16_IS_TRAIL(second);
  if (paired) code_point = U16_GET_SUPPLEMENTARY(code_point, second);
  std::array<char, U8_MAX_LENGTH> bytes{};
  std::size_t length = 0;
  U8_APPEND_UNSAFE(bytes, length, code_point);
  out.append(bytes.data(), length);
  return paired ? 12 : 6;
}

}  // namespace

struct JsonScanner::Parsers {
  ondemand::parser lazy;
  simdjson::dom::parser strict;
};

JsonScanner::JsonScanner() : parsers_(std::make_unique<Parsers>()) {}
JsonScanner::~JsonScanner() = default;

const char* JsonScanner::split_object(std::string_view padded_text, std::vector<JsonMember>& members) {
  const std::string_view content = trimmed(padded_text);
  if (!content.starts_with('{')) return "it does not start with {";
  ondemand::document document;
  ondemand::object object;
  if (const auto error = parsers_->lazy.iterate(padded_text, padded_text.size() + kPadding).get(document)) {
    return describe(error);
  }
  // The lazy parser trusts brackets to balance, and would read past its index if they did not.
  std::string_view whole;
  if (const auto error = document.raw_json().get(whole)) return describe(error);
  if (trimmed(whole).size() != content.size()) return "more text follows the object";
  document.rewind();
  if (const auto error = document.get_object().get(object)) return describe(error);
  const bool has_escapes = content.find('\\') != content.npos;
  for (auto result : object) {
    ondemand::field field;
    std::string_view value;
    if (const auto error = std::move(result).get(field)) return describe(error);
    const char* const key = field.key().raw();
    if (const auto error = raw_text(field.value(), value)) return describe(error);
    members.push_back({raw_key(key, value), value});
    if (has_escapes && !has_valid_escapes(members.back().key)) return describe(simdjson::STRING_ERROR);
  }
  return nullptr;
}

const char* JsonScanner::split_array(std::string_view padded_text, std::vector<std::string_view>& elements) {
  if (!padded_text.starts_with('[')) return "it does not start with [";
  ondemand::document document;
  ondemand::array array;
  if (const auto error = parsers_->lazy.iterate(padded_text, padded_text.size() + kPadding).get(document)) {
    return describe(error);
  }
  if (const auto error = document.get_array().get(array)) return describe(error);
  for (auto result : array) {
    ondemand::value element;
    if (const auto error = std::move(result).get(element)) return describe(error);
    if (const auto error = raw_text(element, elements.emplace_back())) return describe(error);
  }
  return nullptr;
}

bool JsonScanner::visit_keys(std::string_view padded_text, const std::function<void(std::string_view)>& visit) {
  simdjson::dom::document_stream documents;
  // One batch holds it all, so simdjson starts no thread.
  const std::size_t batch = padded_text.size() + 1;
  if (parsers_->strict.parse_many(padded_text.data(), padded_text.size(), batch).get(documents) != simdjson::SUCCESS) {
    return false;
  }
  std::vector<std::string> last_at_position;
  for (auto document : documents) {
    simdjson::dom::object object;
    if (document.get(object) != simdjson::SUCCESS) return false;
    std::size_t position = 0;
    for (auto member = object.begin(); member != object.end(); ++member, ++position) {
      if (position < last_at_position.size() && last_at_position[position] == member.key()) continue;
      if (position == last_at_position.size()) last_at_position.emplace_back();
      visit(last_at_position[position] = member.key());
    }
  }
  return documents.truncated_bytes() == 0;
}

const char* JsonScanner::check_value(std::string_view value) {
  if (value.front() == '"') {
    if (value.size() < 2 || value.back() != '"') return describe(simdjson::TAPE_ERROR);
    return has_valid_escapes(value) ? nullptr : describe(simdjson::STRING_ERROR);
  }
  if (value.front() == '{' || value.front() == '[') {
    const auto error = parsers_->strict.parse(value.data(), value.size()).error();
    // simdjson refuses some valid JSON: integers beyond 64 bits, deep nesting and unpaired surrogates.
    const bool may_be_valid = error == simdjson::SUCCESS || error == simdjson::NUMBER_ERROR ||
                              error == simdjson::DEPTH_ERROR ||
                              (error == simdjson::STRING_ERROR && has_valid_escapes(value));
    return may_be_valid ? nullptr : describe(error);
  }
  constexpr std::array<std::string_view, 6> kWords{"null", "true", "false", "NaN", "Infinity", "-Infinity"};
  if (is_json_number(value) || std::find(kWords.begin(), kWords.end(), value) != kWords.end()) return nullptr;
  return "a value is not a number, a string in double quotes, true, false or null";
}

std::string_view JsonScanner::unquote(std::string_view quoted) {
  std::string_view rest = quoted.substr(1, quoted.size() - 2);
  std::size_t escape = rest.find('\\');
  if (escape == rest.npos) return rest;
  unquoted_.clear();
  for (; escape != rest.npos && escape + 1 < rest.size(); escape = rest.find('\\')) {
    unquoted_.append(rest.substr(0, escape));
    rest.remove_prefix(escape + append_escape(unquoted_, rest.substr(escape)));
  }
  return unquoted_.append(rest);
}

std::string padded(std::string_view text) {
  std::string copy;
  copy.reserve(text.size() + JsonScanner::kPadding);
  copy = text;
  return copy;
}

bool is_utf8(std::string_view text) { return simdjson::validate_utf8(text); }

bool is_json_number(std::string_view text) {
  const auto take = [&](char wanted) {
    const bool found = text.starts_with(wanted);
    if (found) text.remove_prefix(1);
    return found;
  };
  const auto take_digits = [&] {
    const std::size_t count = std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
    text.remove_prefix(count);
    return count != 0;
  };
  take('-');
  if (!take('0') && !take_digits()) return false;
  if (take('.') && !take_digits()) return false;
  if (take('e') || take('E')) {
    if (!take('+')) take('-');
    if (!take_digits()) return false;
  }
  return text.empty();
}

void append_json_string(std::string& out, std::string_view text) {
  out += '"';
  std::size_t copied = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto byte = static_cast<unsigned char>(text[at]);
    const bool surrogate = byte == 0xED && at + 2 < text.size() && static_cast<unsigned char>(text[at + 1]) >= 0xA0;
    if (byte >= 0x20 && byte != '"' && byte != '\\' && !surrogate) continue;
    out.append(text.substr(copied, at - copied)).append(1, '\\');
    if (const std::size_t letter = kEscapedBytes.find(text[at]); letter != text.npos) {
      out += kEscapeLetters[letter];
    } else {
      const int unit = surrogate ? 0xD000 | (text[at + 1] & 0x3F) << 6 | (text[at + 2] & 0x3F) : byte;
      out += 'u';
      for (int shift = 12; shift >= 0; shift -= 4) out += "0123456789abcdef"[(unit >> shift) & 15];
      if (surrogate) at += 2;
    }
    copied = at + 1;
  }
  out.append(text.substr(copied)) += '"';
}

}  // namespace treejit::cli
