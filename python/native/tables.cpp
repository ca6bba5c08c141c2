#include "python/native/tables.hpp"

#include <algorithm>
#include <cstring>

namespace treejit::python {
namespace {

[[noreturn]] void fail_schema(std::string message) { throw Error({"SchemaError", std::move(message)}); }

void release_nothing(ArrowArray* array) { array->release = nullptr; }

template <class Struct>
void move_out(nb::handle capsule, const char* name, Struct& into) {
  auto* const from = static_cast<Struct*>(PyCapsule_GetPointer(capsule.ptr(), name));
  if (from == nullptr) throw nb::python_error();
  if (from->release == nullptr) fail_schema("the Arrow data has been consumed already");
  into = *from;
  from->release = nullptr;
}

std::size_t metadata_bytes(const char* metadata) {
  if (metadata == nullptr) return 0;
  const auto number_at = [&](std::size_t offset) {
    std::uint32_t number = 0;
    std::memcpy(&number, metadata + offset, sizeof number);
    return std::size_t{number};
  };
  std::size_t end = sizeof(std::uint32_t);
  for (std::size_t text = 0; text < 2 * number_at(0); ++text) end += sizeof(std::uint32_t) + number_at(end);
  return end;
}

}  // namespace

ArrowReader::ArrowReader(nb::handle capsules) {
  if (PyTuple_Check(capsules.ptr())) {
    move_out<ArrowSchema>(capsules[0], "arrow_schema", schema_);
    move_out<ArrowArray>(capsules[1], "arrow_array", only_);
  } else if (PyCapsule_IsValid(capsules.ptr(), "arrow_schema") != 0) {
    move_out<ArrowSchema>(capsules, "arrow_schema", schema_);
  } else {
    move_out<ArrowArrayStream>(capsules, "arrow_array_stream", stream_);
    const nb::gil_scoped_release released;
    check(stream_.get_schema(&stream_, &schema_));
  }
}

bool ArrowReader::read(ArrowArray& array) {
  if (stream_.release == nullptr) {
    array = std::exchange(static_cast<ArrowArray&>(only_), {});
  } else {
    // The producer may wait for threads of its own that need the GIL.
    const nb::gil_scoped_release released;
    check(stream_.get_next(&stream_, &array));
  }
  return array.release != nullptr;
}

void ArrowReader::check(int status) {
  if (status == 0) return;
  const char* const reason = stream_.get_last_error(&stream_);
  fail_schema(std::string("the input stream failed: ") + (reason != nullptr ? reason : "it gave no reason"));
}

std::string ArrowTable::key() const {
  std::string key = "A";
  std::vector<const ArrowSchema*> pending{&reader_.schema()};
  while (!pending.empty()) {
    const ArrowSchema* const field = pending.back();
    pending.pop_back();
    if (field == nullptr || field->format == nullptr || (field->n_children > 0 && field->children == nullptr)) {
      fail_schema("the table's Arrow schema is incomplete");
    }
    key.append(field->format) += '\0';
    key.append(field->name != nullptr ? field->name : "") += '\0';
    // A table's own metadata can be long, and does not bear on its types.
    const std::size_t metadata = field == &reader_.schema() ? 0 : metadata_bytes(field->metadata);
    const std::array<std::int64_t, 4> shape{field->flags, field->n_children, field->dictionary != nullptr ? 1 : 0,
                                            static_cast<std::int64_t>(metadata)};
    key.append(reinterpret_cast<const char*>(shape.data()), sizeof shape);
    if (metadata > 0) key.append(field->metadata, metadata);
    if (field->n_children > 0) pending.insert(pending.end(), field->children, field->children + field->n_children);
    if (field->dictionary != nullptr) pending.push_back(field->dictionary);
  }
  return key;
}

const ArrowArray* ArrowTable::next() {
  batch_.reset();
  return reader_.read(batch_) ? &batch_ : nullptr;
}

void ColumnTable::Input::describe_buffers(std::int64_t count) {
  for (std::size_t index = 0; index < buffers.size(); ++index) buffers[index] = memory[index].data();
  rest = {.length = rows,
          .null_count = buffers[0] == nullptr ? 0 : -1,
          .n_buffers = count,
          .buffers = buffers.data(),
          .release = release_nothing};
}

void ColumnTable::Input::take_buffers(const nb::list& parts) {
  constexpr std::size_t kFirstBuffer = 2;
  type = nb::str(parts[0]).c_str();
  rows = nb::cast<std::int64_t>(parts[1]);
  for (std::size_t part = kFirstBuffer; part < parts.size(); ++part) {
    if (!parts[part].is_none()) memory.at(part - kFirstBuffer).open_bytes(parts[part]);
  }
  describe_buffers(static_cast<std::int64_t>(parts.size() - kFirstBuffer));
}

void ColumnTable::Input::take_arrow(nb::handle capsules) {
  ArrowReader reader(capsules);
  ArrowSchema field = reader.schema();
  field.flags |= ARROW_FLAG_NULLABLE;  // A lone array has no field that could promise otherwise.
  ArrowSchema* child = &field;
  type = Schema(ArrowSchema{.format = "+s", .n_children = 1, .children = &child, .release = field.release})
             .fields()[0]
             .type;
  while (reader.read(*chunks.emplace_back(std::make_unique<Owned<ArrowArray>>()))) rows += chunks.back()->length;
}

ColumnTable::ColumnTable(std::shared_ptr<const Names> names)
    : names_(std::move(names)), inputs_(names_->used.size()), children_(names_->texts.size()) {
  for (std::size_t index = 0; index < inputs_.size(); ++index) children_[names_->used[index]] = &inputs_[index].slice;
  batch_ = {.n_buffers = 1,
            .n_children = std::ssize(children_),
            .buffers = &no_validity_,
            .children = children_.data(),
            .release = release_nothing};
}

std::string_view ColumnTable::open_plain(Input& input, PyObject* column) {
  if (column == nullptr || !is_plain_array(column)) return {};
  const std::string_view type = input.memory[1].open_elements(column, false);
  input.rows = input.memory[1].count();
  input.describe_buffers(2);
  return type == "bool" ? std::string_view() : type;
}

bool ColumnTable::take_plain(nb::handle dict) {
  for (std::size_t index = 0; index < inputs_.size(); ++index) {
    PyObject* const name = PyTuple_GET_ITEM(names_->objects.ptr(), names_->used[index]);
    inputs_[index].type = open_plain(inputs_[index], PyDict_GetItem(dict.ptr(), name));
    if (inputs_[index].type.empty()) return false;
  }
  check_lengths();
  return !inputs_.empty();
}

void ColumnTable::close_plain() {
  for (Input& input : inputs_) input.memory[1].close();
}

bool ColumnTable::take_alike(nb::handle dict) {
  PyObject* const names = names_->objects.ptr();
  if (PyDict_GET_SIZE(dict.ptr()) != PyTuple_GET_SIZE(names)) return false;
  Py_ssize_t position = 0;
  PyObject* name = nullptr;
  PyObject* column = nullptr;
  auto input = inputs_.begin();
  for (Py_ssize_t index = 0; PyDict_Next(dict.ptr(), &position, &name, &column) != 0; ++index) {
    if (name != PyTuple_GET_ITEM(names, index)) return false;
    if (children_[index] == nullptr) continue;
    if (open_plain(*input, column) != input->type) return false;
    ++input;
  }
  check_lengths();
  return true;
}

void ColumnTable::take(const nb::list& columns, std::int64_t rows_if_none) {
  for (std::size_t index = 0; index < inputs_.size(); ++index) {
    const nb::object column = columns[index];
    nb::isinstance<nb::list>(column) ? inputs_[index].take_buffers(nb::borrow<nb::list>(column))
                                     : inputs_[index].take_arrow(column);
  }
  rows_left_ = rows_if_none;
  check_lengths();
}

void ColumnTable::check_lengths() {
  if (!inputs_.empty()) rows_left_ = inputs_[0].rows;
  for (std::size_t index = 1; index < inputs_.size(); ++index) {
    if (inputs_[index].rows == rows_left_) continue;
    fail_schema("column '" + names_->texts[names_->used[index]] + "' has " + std::to_string(inputs_[index].rows) +
                " rows, and column '" + names_->texts[names_->used[0]] + "' has " + std::to_string(rows_left_));
  }
}

std::string ColumnTable::key() const {
  std::string key;
  key.reserve(16 + 9 * inputs_.size());
  (key += 'C').append(reinterpret_cast<const char*>(&names_->identity), sizeof names_->identity);
  for (const Input& input : inputs_) key.append(input.type) += '\0';
  return key;
}

Schema ColumnTable::schema() const {
  std::vector<Field> fields;
  fields.reserve(names_->texts.size());
  for (const std::string& name : names_->texts) fields.push_back({name, "null"});
  for (std::size_t index = 0; index < inputs_.size(); ++index) fields[names_->used[index]].type = inputs_[index].type;
  return Schema(fields);
}

const ArrowArray* ColumnTable::next() {
  if (rows_left_ == 0) return nullptr;
  batch_.length = rows_left_;
  for (Input& input : inputs_) {
    while (input.rest.length == 0) input.rest = *input.chunks[input.next_chunk++];
    batch_.length = std::min(batch_.length, input.rest.length);
  }
  for (Input& input : inputs_) {
    if (input.rest.length != batch_.length && input.rest.null_count != 0) input.rest.null_count = -1;
    input.slice = input.rest;
    input.slice.length = batch_.length;
    input.rest.offset += batch_.length;
    input.rest.length -= batch_.length;
  }
  rows_left_ -= batch_.length;
  return &batch_;
}

}  // namespace treejit::python
