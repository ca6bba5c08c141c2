#pragma once

// Python's tables, as batches of the Arrow C Data Interface. Nothing here copies a column.

#include <array>
#include <memory>
#include <vector>

#include "python/native/memory.hpp"

namespace treejit::python {

/// Releases an Arrow struct, unless it has been moved out.
template <class Struct>
struct Owned : Struct {
  Owned() : Struct{} {}
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { reset(); }

  void reset() {
    if (this->release != nullptr) this->release(this);
  }
};

/// What the PyCapsule interface gave: a stream, a schema, or a tuple of a schema and an array.
class ArrowReader {
 public:
  explicit ArrowReader(nb::handle capsules);

  [[nodiscard]] const ArrowSchema& schema() const { return schema_; }
  /// Fills an empty `array`, or gives false at the end.
  bool read(ArrowArray& array);

 private:
  void check(int status);

  Owned<ArrowArrayStream> stream_;
  Owned<ArrowSchema> schema_;
  Owned<ArrowArray> only_;
};

class Table {
 public:
  Table() = default;
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  virtual ~Table() = default;

  /// Equal for tables of equal schemas, and much cheaper to make than one.
  [[nodiscard]] virtual std::string key() const = 0;
  [[nodiscard]] virtual Schema schema() const = 0;
  /// The next batch, valid until the one after; null at the end.
  virtual const ArrowArray* next() = 0;
};

class ArrowTable final : public Table {
 public:
  explicit ArrowTable(nb::handle capsules) : reader_(capsules) {}

  [[nodiscard]] std::string key() const override;
  [[nodiscard]] Schema schema() const override { return Schema(reader_.schema()); }
  const ArrowArray* next() override;

 private:
  ArrowReader reader_;
  Owned<ArrowArray> batch_;
};

/// A table's column names, and which of them a program reads.
struct Names {
  nb::tuple objects;
  std::vector<std::string> texts;
  std::vector<std::size_t> used;
  std::uint64_t identity = 0;  ///< Of this list, among those of one program.
};

/// Separate columns, which may be cut into chunks at different rows.
class ColumnTable final : public Table {
 public:
  explicit ColumnTable(std::shared_ptr<const Names> names);

  /// Takes the used values of a dict, if there are some and they are all plain arrays of numbers.
  bool take_plain(nb::handle dict);
  /// Lets go of the arrays that `take_plain` took, after which `take_alike` may follow.
  void close_plain();
  /// `take_plain`, if the dict has the very keys and the types of the last.
  bool take_alike(nb::handle dict);
  /// Takes an item for each used name: what `ArrowReader` does, or a list of a type, a length and Arrow's buffers.
  void take(const nb::list& columns, std::int64_t rows_if_none);

  [[nodiscard]] std::string key() const override;
  [[nodiscard]] Schema schema() const override;
  const ArrowArray* next() override;

 private:
  struct Input {
    std::string type;
    std::int64_t rows = 0;
    std::array<Memory, 3> memory;
    std::array<const void*, 3> buffers{};
    std::vector<std::unique_ptr<Owned<ArrowArray>>> chunks;
    std::size_t next_chunk = 0;
    ArrowArray rest{};  ///< What is left of the current chunk.
    ArrowArray slice{};

    void describe_buffers(std::int64_t count);
    void take_buffers(const nb::list& parts);
    void take_arrow(nb::handle capsules);
  };

  /// Gives the array's type, or nothing unless it is a plain one of numbers.
  static std::string_view open_plain(Input& input, PyObject* column);
  void check_lengths();

  std::shared_ptr<const Names> names_;
  std::vector<Input> inputs_;
  std::vector<ArrowArray*> children_;
  std::int64_t rows_left_ = 0;
  const void* no_validity_ = nullptr;
  ArrowArray batch_{};
};

}  // namespace treejit::python
