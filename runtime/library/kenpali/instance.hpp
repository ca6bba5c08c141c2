#pragma once

// Classes, protocols, and the values of kind `Instance`.

#include <cstdint>
#include <optional>

#include "runtime/library/kenpali/kenpali.hpp"

namespace treejit::runtime::kenpali {

/// The classes, then from `Collection` the protocols.
enum class Type : std::uint8_t {
  Null,
  Boolean,
  Number,
  String,
  Array,
  Object,
  Function,
  Stream,
  Error,
  Class,
  Protocol,
  Var,
  Set,
  Map,
  MutableArray,
  MutableSet,
  MutableMap,
  Collection,
  Sequence,
  Display,
  Instance,
  Type,
  Any,
};

std::string_view name_of(Type type);
Type class_of(const Value& value);
bool has_type(const Value& value, Type type);
Value make_type(Evaluation& evaluation, Type type);
/// What a class or protocol stands for; nothing for any other value.
std::optional<Type> as_type(const Value& value);

class Instance : public Foreign {
 public:
  static constexpr Kind kKind = Kind::Instance;

  explicit Instance(Type of_class) : class_(of_class) {}

  [[nodiscard]] Type instance_class() const { return class_; }
  /// The one field that `display` shows: its name and its value.
  virtual std::pair<std::string_view, Value> summary(Evaluation& evaluation) = 0;
  Value json_form(Evaluation& evaluation) override;

 private:
  Type class_;
};

class Collection : public Instance {
 public:
  using Instance::Instance;

  [[nodiscard]] virtual std::size_t size() const = 0;
  /// An array that later changes do not reach.
  virtual Value elements(Evaluation& evaluation) = 0;
  virtual void clear(Evaluation& evaluation) = 0;
  std::pair<std::string_view, Value> summary(Evaluation& evaluation) override;
};

/// A set or a map, in the order of insertion.
class Table final : public Collection {
 public:
  struct Entry {
    Value key;  ///< Undefined once removed.
    Value value;
    std::uint64_t hash = 0;
  };

  Table(Heap& heap, Type of_class) : Collection(of_class), entries_(heap), index_(heap) {}

  /// Undefined if the key is missing.
  Value get(Evaluation& evaluation, const Value& key);
  /// Gives whether the key is new.
  bool set(Evaluation& evaluation, Value key, Value value);
  void remove(Evaluation& evaluation, const Value& key);
  /// The array of the keys or of the values.
  Value column(Evaluation& evaluation, Value Entry::* part);

  [[nodiscard]] std::size_t size() const override { return size_; }
  Value elements(Evaluation& evaluation) override;
  void clear(Evaluation& evaluation) override;
  void visit(ir::FunctionRef<void(Value&)> visitor) override;

 private:
  Entry* find(Evaluation& evaluation, const Value& key, std::uint64_t hash);
  void add_to_index(std::size_t position);
  void rebuild();

  Vector<Entry> entries_;
  Vector<std::uint32_t> index_;  ///< Open addressing: positions from 1.
  std::size_t size_ = 0;
};

Value make_table(Evaluation& evaluation, Type of_class);
inline bool is_map(Type type) { return type == Type::Map || type == Type::MutableMap; }

/// An object of an instance's fields that are not methods. Empty for any other value.
Value fields_of(Evaluation& evaluation, const Value& instance);

}  // namespace treejit::runtime::kenpali
