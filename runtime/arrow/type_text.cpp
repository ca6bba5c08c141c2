#include <algorithm>
#include <string>
#include <utility>

#include "ir/support/text.hpp"
#include "runtime/arrow/data_type.hpp"

namespace treejit::runtime::arrow {
namespace {

struct Spelling {
  std::string_view name;
  std::string_view format;
  bool json = false;
};

constexpr Spelling kSpellings[] = {
    {"float64", "g"},
    {"string", "u"},
    {"bool", "b"},
    {"int32", "i"},
    {"int64", "l"},
    {"json", "u", true},
    {"null", "n"},
    {"int8", "c"},
    {"int16", "s"},
    {"uint8", "C"},
    {"uint16", "S"},
    {"uint32", "I"},
    {"uint64", "L"},
    {"float16", "e"},
    {"float32", "f"},
    {"large_string", "U"},
    {"string_view", "vu"},
    {"large_json", "U", true},
    {"json_view", "vu", true},
    {"date32", "tdD"},
    {"date64", "tdm"},
    {"time[s]", "tts"},
    {"time[ms]", "ttm"},
    {"time[us]", "ttu"},
    {"time[ns]", "ttn"},
    {"timestamp[s]", "tss:"},
    {"timestamp[ms]", "tsm:"},
    {"timestamp[us]", "tsu:"},
    {"timestamp[ns]", "tsn:"},
    {"duration[s]", "tDs"},
    {"duration[ms]", "tDm"},
    {"duration[us]", "tDu"},
    {"duration[ns]", "tDn"},
    {"list", "+l"},
    {"large_list", "+L"},
    {"list_view", "+vl"},
    {"large_list_view", "+vL"},
    {"struct", "+s"},
};

bool is_word_character(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' || c == '-' ||
         c == '[' || c == ']' || static_cast<unsigned char>(c) >= 0x80;
}

/// A word stands as it is; any other name is in backquotes, which it doubles.
std::string name_text(std::string_view name) {
  if (!name.empty() && std::all_of(name.begin(), name.end(), is_word_character)) return std::string(name);
  std::string text = "`";
  for (const char c : name) text.append(c == '`' ? 2 : 1, c);
  return text + '`';
}

class TypeParser {
 public:
  explicit TypeParser(std::string_view text) : text_(text) {}

  DataType parse() {
    DataType result = type(0);
    skip_spaces();
    if (position_ != text_.size()) fail("expected the end");
    return result;
  }

 private:
  DataType type(int depth) {
    if (depth >= kMaxTypeDepth) fail("it nests too deeply");
    DataType result = type_named(word(), depth);
    result.nullable = take('?');
    return result;
  }

  DataType type_named(const std::string& name, int depth) {
    if (name == "dictionary") return dictionary(depth);
    if (name == "fixed_list") return fixed_list(depth);
    if (name == "other") return other();
    if (name.starts_with("decimal")) return decimal(name.substr(7));
    const auto* known = std::find_if(std::begin(kSpellings), std::end(kSpellings),
                                     [&](const Spelling& spelling) { return spelling.name == name; });
    if (known == std::end(kSpellings)) fail("expected a type such as float64, int32, int64, bool, string or json");
    DataType result = type_of_format(known->format);
    result.json = known->json;
    if (result.id == TypeId::Struct) read_fields(result, depth);
    if (is_list(result.id)) {
      expect('<');
      result.children.push_back(element(depth));
      expect('>');
    }
    return result;
  }

  DataType element(int depth) {
    DataType result = type(depth + 1);
    result.name = "item";
    return result;
  }

  void read_fields(DataType& owner, int depth) {
    expect('<');
    if (take('>')) return;
    do {
      std::string name = word();
      expect(':');
      owner.children.push_back(type(depth + 1));
      owner.children.back().name = std::move(name);
    } while (take(','));
    expect('>');
  }

  DataType dictionary(int depth) {
    expect('<');
    DataType result = type(depth + 1);
    if (!is_integer(result.id)) fail("expected an integer type for the indices");
    result.index = std::exchange(result.id, TypeId::Dictionary);
    expect(',');
    result.children.push_back(type(depth + 1));
    expect('>');
    return result;
  }

  DataType fixed_list(int depth) {
    expect('<');
    DataType item = element(depth);
    expect(',');
    DataType result = type_of_format("+w:" + word());
    if (result.id == TypeId::Other) fail("expected the list's length");
    result.children.push_back(std::move(item));
    expect('>');
    return result;
  }

  DataType decimal(const std::string& bits) {
    expect('(');
    std::string format = "d:" + word();
    expect(',');
    format += ',' + word();
    expect(')');
    DataType result = type_of_format(bits.empty() || bits == "128" ? format : format + ',' + bits);
    if (result.id == TypeId::Other) fail("expected decimal(precision, scale), of 32, 64, 128 or 256 bits");
    return result;
  }

  DataType other() {
    expect('(');
    DataType result;
    result.format = word();
    expect(')');
    return result;
  }

  std::string word() {
    if (take('`')) return rest_of_quoted_word();
    const std::size_t begin = position_;
    while (position_ < text_.size() && is_word_character(text_[position_])) ++position_;
    if (position_ == begin) fail("expected a name");
    return std::string(text_.substr(begin, position_ - begin));
  }

  std::string rest_of_quoted_word() {
    std::string name;
    while (position_ < text_.size()) {
      const char c = text_[position_++];
      if (c == '`') {
        if (!text_.substr(position_).starts_with('`')) return name;
        ++position_;
      }
      name += c;
    }
    fail("expected a closing backquote");
  }

  void skip_spaces() {
    while (position_ < text_.size() && text_[position_] == ' ') ++position_;
  }

  bool take(char c) {
    skip_spaces();
    if (position_ == text_.size() || text_[position_] != c) return false;
    ++position_;
    return true;
  }

  void expect(char c) {
    if (!take(c)) fail(std::string("expected '") + c + "'");
  }

  [[noreturn]] void fail(const std::string& why) const {
    throw_schema_error("cannot read the type " + ir::quoted(text_.substr(0, 200)) + ": " + why);
  }

  std::string_view text_;
  std::size_t position_ = 0;
};

std::string spelling_of(const DataType& type) {
  for (const Spelling& known : kSpellings) {
    const bool matches =
        known.format.ends_with(':') ? type.format.starts_with(known.format) : type.format == known.format;
    if (matches && known.json == type.json) return std::string(known.name);
  }
  return {};
}

std::string fields_text(const DataType& type) {
  std::string text;
  for (const DataType& field : type.children) {
    text += (text.empty() ? "" : ", ") + name_text(field.name) + ": " + type_text(field);
  }
  return text;
}

std::string text_without_nullability(const DataType& type) {
  switch (type.id) {
    case TypeId::Other:
      return "other(" + name_text(type.format) + ')';
    case TypeId::Dictionary:
      return "dictionary<" + spelling_of(type) + ", " + type_text(type.children[0]) + '>';
    case TypeId::FixedList:
      return "fixed_list<" + type_text(type.children[0]) + ", " + std::to_string(type.width) + '>';
    case TypeId::Struct:
      return "struct<" + fields_text(type) + '>';
    case TypeId::Decimal:
      return "decimal" + (type.width == 16 ? "" : std::to_string(type.width * 8)) + '(' +
             type.format.substr(2, type.format.find(',') - 2) + ", " + std::to_string(type.scale) + ')';
    default:
      return is_list(type.id) ? spelling_of(type) + '<' + type_text(type.children[0]) + '>' : spelling_of(type);
  }
}

}  // namespace

DataType parse_type(std::string_view text) { return TypeParser(text).parse(); }

std::string type_text(const DataType& type) { return text_without_nullability(type) + (type.nullable ? "?" : ""); }

}  // namespace treejit::runtime::arrow
