// Values as text, for `display`, `debug` and the messages of errors.

#include <algorithm>
#include <limits>
#include <unordered_set>

#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"
#include "runtime/library/kenpali/instance.hpp"
#include "runtime/library/kenpali/stream.hpp"

namespace treejit::runtime::kenpali {
namespace {

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

bool is_name(std::string_view text) {
  return !text.empty() && is_letter(text[0]) &&
         std::all_of(text.begin(), text.end(), [](char c) { return is_letter(c) || (c >= '0' && c <= '9'); });
}

class Printer {
 public:
  /// Stops soon after `limit` bytes.
  Printer(Evaluation& evaluation, std::size_t limit) : evaluation_(evaluation), text_(evaluation), limit_(limit) {}

  StringBuilder& text() { return text_; }

  void print(const Value& value) {
    ir::check_stack();
    evaluation_.charge(1);
    if (value.is(ir::kNumber)) return text_.append_number(value.as_number());
    if (value.is(ir::kString)) return print_quoted(value.as_string());
    if (value.is(ir::kBool)) return text_.append(value.as_bool() ? "true" : "false");
    if (value.is(ir::kNull | ir::kUndefined)) return text_.append("null");
    if (value.is(ir::kArray)) return print_array(value.as<Array>());
    if (value.is(ir::kObject)) return print_object(value.as<Object>());
    print_instance(value);
  }

 private:
  [[nodiscard]] bool is_full() const { return text_.size() > limit_; }

  void print_quoted(std::string_view text) { text_.append(ir::quoted(text.substr(0, limit_))); }

  void print_array(const Array& array) {
    text_.append('[');
    for (std::size_t i = 0; i < array.size() && !is_full(); ++i) {
      if (i != 0) text_.append(", ");
      print(array[i]);
    }
    text_.append(']');
  }

  void print_object(Object& object) {
    text_.append('{');
    const auto entries = object.entries();
    for (std::size_t i = 0; i < entries.size() && !is_full(); ++i) {
      if (i != 0) text_.append(", ");
      const std::string_view key = entries[i].key.as_string().substr(0, limit_);
      if (is_name(key)) {
        text_.append(key);
      } else {
        print_quoted(key);
      }
      text_.append(": ");
      print(entries[i].value);
    }
    text_.append('}');
  }

  /// Shows what has been computed, and computes nothing.
  void print_stream(const Stream* node) {
    text_.append('[');
    std::unordered_set<const Stream*> shown;
    while (!node->known_value().is(ir::kUndefined) && !is_full() && shown.insert(node).second) {
      if (shown.size() > 1) text_.append(", ");
      print(node->known_value());
      if (node->known_next().is(ir::kUndefined)) break;
      node = &node->known_next().as<Stream>();
    }
    text_.append(node->empty() ? "]" : "...]");
  }

  void print_instance(const Value& value) {
    text_.append(name_of(class_of(value)));
    text_.append(' ');
    if (!open_.insert(value.pointer()).second) return text_.append(value.is(ir::kStream) ? "[...]" : "{...}");
    if (value.is(ir::kStream)) {
      print_stream(&value.as<Stream>());
    } else {
      print(shown_fields(value));
    }
    open_.erase(value.pointer());
  }

  Value shown_fields(const Value& value) {
    if (value.is(ir::kFunction)) return make_record(evaluation_, {{"name", literal(value.as<Closure>().label)}});
    if (value.is(ir::kCell)) return make_record(evaluation_, {{"value", value.as<Cell>().value}});
    if (value.is(ir::kError)) return fields_of(evaluation_, value);
    return make_record(evaluation_, {value.as<Instance>().summary(evaluation_)});
  }

  Evaluation& evaluation_;
  StringBuilder text_;
  std::size_t limit_;
  std::unordered_set<const void*> open_;  ///< The instances being printed, one of which may hold itself.
};

Value write(Evaluation& evaluation, Arguments arguments) {
  const Sink& sink = evaluation.settings.sink;
  evaluation.charge_bytes(arguments[0].as_string().size());
  if (sink.write != nullptr) sink.write(sink.user, arguments[0].as_string());
  return Value::null();
}

constexpr LibraryRow kDisplayRows[] = {
    {"kenpali.display", [](Evaluation& e, Arguments a) { return display(e, a[0]); }},
    {"kenpali.write", write},
};

}  // namespace

Rows display_rows() { return kDisplayRows; }

Value display(Evaluation& evaluation, const Value& value) {
  Printer printer(evaluation, std::numeric_limits<std::size_t>::max());
  printer.print(value);
  return printer.text().finish();
}

std::string preview(Evaluation& evaluation, const Value& value) {
  constexpr std::size_t kLongest = 60;
  // The margin keeps a string that was cut inside a code point out of what is shown.
  Printer printer(evaluation, kLongest + 4);
  printer.print(value);
  const std::string_view text = printer.text().view();
  if (text.size() <= kLongest) return std::string(text);
  std::size_t end = 0;
  while (end < kLongest - 3) ir::next_code_point(text, end);
  return std::string(text.substr(0, end)) + "...";
}

}  // namespace treejit::runtime::kenpali
