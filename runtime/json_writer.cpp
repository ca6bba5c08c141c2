#include <bit>
#include <cmath>

#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"
#include "runtime/json.hpp"
#include "runtime/json_special.hpp"
#include "runtime/library.hpp"
#include "runtime/limit_errors.hpp"

namespace treejit::runtime {
namespace {

/// The way down to a value. A cycle makes it endless, and Brent's method finds that without a set of what is open.
struct Path {
  std::uint64_t depth = 0;
  const void* landmark = nullptr;  ///< The container at the last depth that was a power of two.
};

class JsonWriter {
 public:
  JsonWriter(Evaluation& evaluation, std::string& out) : evaluation_(evaluation), out_(out), start_(out.size()) {}

  // NOLINTNEXTLINE(performance-unnecessary-value-param): a stream's JSON form may run code that changes its holder.
  void write(Value value, Path path) {
    evaluation_.charge(1);
    if (value.is(ir::kNull)) {
      out_ += "null";
    } else if (value.is(ir::kBool)) {
      out_ += value.as_bool() ? "true" : "false";
    } else if (value.is(ir::kNumber)) {
      write_number(value.as_number());
    } else if (value.is(ir::kString)) {
      write_string(value.as_string());
    } else if (value.is(ir::kCell)) {
      write_special("instance");
    } else if (value.is(ir::kUndefined | ir::kFunction)) {
      write_special(ir::kind_name(value.kind()));
    } else {
      evaluation_.enter([&] { write_container(value, descend(path, value)); });
    }
    check_size();
  }

 private:
  /// Shared parts and escapes can make the text far larger than the value.
  void check_size() const {
    const std::uint64_t limit = evaluation_.settings.limits.memory;
    if (out_.size() - start_ > limit) throw limit_exceeded("memory", limit);
  }

  [[nodiscard]] Path descend(Path path, const Value& container) const {
    if (container.pointer() == path.landmark) {
      throw ir::Failure("TypeError", "a value that holds itself cannot be written as JSON");
    }
    const std::uint64_t limit = evaluation_.settings.limits.nesting;
    if (++path.depth > limit) throw limit_exceeded("nesting", limit);
    ir::check_stack();
    if (std::has_single_bit(path.depth)) path.landmark = container.pointer();
    return path;
  }

  void write_special(std::string_view name) {
    out_ += R"({"$special":")";
    out_ += name;
    out_ += "\"}";
  }

  void write_number(double number) {
    if (number == 0 && std::signbit(number)) {
      out_ += "-0.0";  // Many readers take `-0` for the integer zero.
    } else if (std::isfinite(number)) {
      ir::append_number(out_, number);
    } else {
      write_special(ir::number_text(number));
    }
  }

  void write_string(std::string_view text) {
    evaluation_.charge_bytes(text.size());
    ir::append_quoted(out_, text);
    check_size();
  }

  void write_container(const Value& value, Path path) {
    if (value.is(ir::kArray)) return write_array(value.as<Array>(), path);
    if (value.is(ir::kObject)) return write_object(value.as<Object>(), path);
    if (value.is(ir::kError)) return write_error(value.as<Error>(), path);
    Value form = as_foreign(value).json_form(evaluation_);
    if (form.is(ir::kUndefined)) return write_special(ir::kind_name(value.kind()));
    write(std::move(form), path);
  }

  void write_array(const Array& array, Path path) {
    out_ += '[';
    for (std::size_t i = 0; i < array.size(); ++i) {
      if (i != 0) out_ += ',';
      write(array[i], path);
    }
    out_ += ']';
  }

  void write_object(Object& object, Path path) {
    out_ += '{';
    for (std::size_t i = 0; i < object.size(); ++i) {
      if (i != 0) out_ += ',';
      const Object::Entry& entry = object.entries()[i];
      const std::string_view key = entry.key.as_string();
      write_string(is_special_key(key) ? "$" + std::string(key) : key);
      out_ += ':';
      write(entry.value, path);
    }
    out_ += '}';
  }

  void write_error(const Error& error, Path path) {
    out_ += R"({"type":)";
    write(error.type, path);
    out_ += R"(,"message":)";
    write(error.message, path);
    if (!error.details.is(ir::kUndefined)) {
      out_ += R"(,"details":)";
      write(error.details, path);
    }
    out_ += '}';
  }

  Evaluation& evaluation_;
  std::string& out_;
  std::size_t start_;
};

}  // namespace

void append_json(Evaluation& evaluation, std::string& out, const Value& value) {
  JsonWriter(evaluation, out).write(value, {});
}

}  // namespace treejit::runtime
