#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace treejit::cli {

/// A member of a JSON object, both parts exactly as they were written. The key has its quotes.
struct JsonMember {
  std::string_view key;
  std::string_view value;
};

/// Takes JSON apart without building values and without recursion. One thread uses it at a time.
class JsonScanner {
 public:
  /// How many readable bytes must follow a text that is split.
  static constexpr std::size_t kPadding = 64;

  JsonScanner();
  ~JsonScanner();

  /// Appends the members of an object, whose values are found but not checked. Returns what is wrong, or null.
  const char* split_object(std::string_view padded_text, std::vector<JsonMember>& members);
  /// Appends the elements of an array that `split_object` found. Returns what is wrong, or null.
  const char* split_array(std::string_view padded_text, std::vector<std::string_view>& elements);
  /// Shows the keys of a run of objects, less some repeats, far faster than splitting each would. False if it stopped
  /// at something that only `split_object` can judge.
  bool visit_keys(std::string_view padded_text, const std::function<void(std::string_view)>& visit);
  /// Checks one value. Returns what is wrong, or null. `NaN` and `Infinity` pass, as Python writes them.
  const char* check_value(std::string_view value);
  /// The text of a quoted string, valid until the next call. An unpaired surrogate becomes its three WTF-8 bytes.
  std::string_view unquote(std::string_view quoted);

 private:
  struct Parsers;
  std::unique_ptr<Parsers> parsers_;
  std::string unquoted_;
};

/// A copy of `text` that can be split.
std::string padded(std::string_view text);

bool is_utf8(std::string_view text);
bool is_json_number(std::string_view text);

/// Appends UTF-8 text as a quoted JSON string.
void append_json_string(std::string& out, std::string_view text);

}  // namespace treejit::cli
