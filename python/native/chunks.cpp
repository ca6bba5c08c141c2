#include "python/native/chunks.hpp"

#include <cerrno>

#include "python/native/tables.hpp"

namespace treejit::python {
namespace {

using SharedChunk = std::shared_ptr<const Chunk>;

void export_field(const Schema& type, ArrowSchema& out) {
  Owned<ArrowSchema> parent;
  type.export_to(parent);
  out = *parent.children[0];
  parent.children[0]->release = nullptr;
}

void export_chunk(const SharedChunk& chunk, ArrowArray& out) {
  auto* const owner = new SharedChunk(chunk);
  out = chunk->array();
  out.private_data = owner;
  out.release = [](ArrowArray* array) {
    delete static_cast<SharedChunk*>(array->private_data);
    array->release = nullptr;
  };
}

struct Cursor {
  Schema type;
  std::vector<SharedChunk> chunks;
  std::size_t next = 0;

  template <class Work>
  static int with(ArrowArrayStream* stream, const Work& work) noexcept {
    try {
      work(*static_cast<Cursor*>(stream->private_data));
      return 0;
    } catch (...) {
      return ENOMEM;
    }
  }
};

void export_stream(const Chunks& column, ArrowArrayStream& out) {
  out.private_data = new Cursor{column.type, column.chunks};
  out.get_schema = [](ArrowArrayStream* stream, ArrowSchema* schema) {
    return Cursor::with(stream, [&](const Cursor& cursor) { export_field(cursor.type, *schema); });
  };
  out.get_next = [](ArrowArrayStream* stream, ArrowArray* array) {
    *array = {};
    return Cursor::with(stream, [&](Cursor& cursor) {
      if (cursor.next < cursor.chunks.size()) export_chunk(cursor.chunks[cursor.next++], *array);
    });
  };
  out.get_last_error = [](ArrowArrayStream*) { return "out of memory"; };
  out.release = [](ArrowArrayStream* stream) {
    delete static_cast<Cursor*>(stream->private_data);
    stream->release = nullptr;
  };
}

template <class Struct, class Fill>
nb::object capsule_of(const char* name, const Fill& fill) {
  auto* const value = new Owned<Struct>();
  nb::capsule capsule(value, name, [](void* pointer) noexcept { delete static_cast<Owned<Struct>*>(pointer); });
  fill(*value);
  return capsule;
}

}  // namespace

Chunk::Chunk(std::int64_t rows) : words_(static_cast<std::size_t>(rows) / 64 + 1), buffers_{nullptr, words_.data()} {
  array_ = {.length = rows, .n_buffers = 2, .buffers = buffers_.data()};
}

Value Chunk::operator[](std::int64_t row) const {
  if (column_) return (*column_)[row];
  return Value::of_bool((words_[static_cast<std::size_t>(row / 64)] >> (row % 64) & 1) != 0);
}

nb::object Chunks::cell(std::int64_t row) const {
  for (const SharedChunk& chunk : chunks) {
    if (row >= 0 && row < chunk->array().length) return to_python((*chunk)[row]);
    row -= chunk->array().length;
  }
  throw nb::index_error("the result has no such row");
}

nb::list Chunks::cells() const {
  nb::list cells;
  for (const SharedChunk& chunk : chunks) {
    for (std::int64_t row = 0; row < chunk->array().length; ++row) cells.append(to_python((*chunk)[row]));
  }
  return cells;
}

nb::list Chunks::layout() const {
  nb::list layout;
  for (const SharedChunk& chunk : chunks) {
    const ArrowArray& array = chunk->array();
    layout.append(nb::make_tuple(array.length, array.null_count, reinterpret_cast<std::uintptr_t>(array.buffers[0]),
                                 reinterpret_cast<std::uintptr_t>(array.buffers[1])));
  }
  return layout;
}

nb::object Chunks::schema_capsule() const {
  return capsule_of<ArrowSchema>("arrow_schema", [&](ArrowSchema& out) { export_field(type, out); });
}

nb::object Chunks::array_capsule(std::size_t chunk) const {
  return capsule_of<ArrowArray>("arrow_array", [&](ArrowArray& out) { export_chunk(chunks.at(chunk), out); });
}

nb::object Chunks::stream_capsule() const {
  return capsule_of<ArrowArrayStream>("arrow_array_stream", [&](ArrowArrayStream& out) { export_stream(*this, out); });
}

}  // namespace treejit::python
