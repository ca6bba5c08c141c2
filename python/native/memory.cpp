#include "python/native/memory.hpp"

#include <array>

namespace treejit::python {
namespace {

struct Element {
  char code;  ///< As NumPy and the buffer protocol both spell it.
  std::string_view type;
  std::int64_t width;
};

constexpr std::array<Element, 14> kElements{{{'d', "float64", 8},
                                             {'l', "int64", 8},
                                             {'?', "bool", 1},
                                             {'f', "float32", 4},
                                             {'i', "int32", 4},
                                             {'q', "int64", 8},
                                             {'h', "int16", 2},
                                             {'b', "int8", 1},
                                             {'L', "uint64", 8},
                                             {'Q', "uint64", 8},
                                             {'I', "uint32", 4},
                                             {'H', "uint16", 2},
                                             {'B', "uint8", 1},
                                             {'e', "float16", 2}}};
static_assert(sizeof(long) == 8);

// The leading fields of NumPy's structs, which its versions 1 and 2 keep fixed for compiled modules. The buffer
// protocol builds a format string for each array on each call, which shows beside a small batch.
struct NumpyType {
  PyObject object;
  PyTypeObject* scalar_type;
  char kind;
  char code;
  char byte_order;
  char unused;
  int number;
};

struct NumpyArray {
  PyObject object;
  char* data;
  int dimensions;
  Py_ssize_t* shape;
  Py_ssize_t* strides;
  PyObject* base;
  NumpyType* type;
  int flags;
};

constexpr int kBuiltInTypes = 24;
constexpr int kContiguous = 0x1;
constexpr int kWritable = 0x400;

PyTypeObject* array_class = nullptr;

bool has_known_layout() {
  const nb::str version(nb::module_::import_("numpy").attr("__version__"));
  const std::string_view text = version.c_str();
  return text.starts_with("1.") || text.starts_with("2.");
}

}  // namespace

bool is_plain_array(nb::handle object) {
  PyTypeObject* const type = Py_TYPE(object.ptr());
  if (array_class == nullptr && std::string_view(type->tp_name) == "numpy.ndarray" && has_known_layout()) {
    array_class = type;
  }
  return type == array_class;
}

std::string_view Memory::describe(char code, void* data, std::int64_t count) {
  for (const Element& element : kElements) {
    if (element.code != code) continue;
    data_ = static_cast<char*>(data);
    count_ = count;
    width_ = element.width;
    return (reinterpret_cast<std::intptr_t>(data) & (width_ - 1)) == 0 ? element.type : std::string_view();
  }
  return {};
}

std::string_view Memory::open_elements(nb::handle object, bool writable) {
  if (is_plain_array(object)) {
    const auto& array = *reinterpret_cast<const NumpyArray*>(object.ptr());
    const int flags = kContiguous | (writable ? kWritable : 0);
    if (array.dimensions != 1 || (array.flags & flags) != flags) return {};
    if (array.type->number < 0 || array.type->number >= kBuiltInTypes || array.type->byte_order == '>') return {};
    owner_ = nb::borrow(object);
    return describe(array.type->code, array.data, array.shape[0]);
  }
  owner_ = nb::steal(PyMemoryView_FromObject(object.ptr()));
  if (!owner_.is_valid()) {
    PyErr_Clear();
    return {};
  }
  const Py_buffer& view = *PyMemoryView_GET_BUFFER(owner_.ptr());
  if (view.ndim != 1 || PyBuffer_IsContiguous(&view, 'C') == 0 || (writable && view.readonly != 0)) return {};
  std::string_view format = view.format;
  if (format.find_first_of("@=<") == 0) format.remove_prefix(1);
  const std::string_view type = format.size() == 1 ? describe(format[0], view.buf, view.shape[0]) : std::string_view();
  return width_ == view.itemsize ? type : std::string_view();
}

void Memory::open_bytes(nb::handle object) {
  owner_ = nb::steal(PyMemoryView_FromObject(object.ptr()));
  if (!owner_.is_valid()) throw nb::python_error();
  const Py_buffer& view = *PyMemoryView_GET_BUFFER(owner_.ptr());
  if (PyBuffer_IsContiguous(&view, 'C') == 0) throw nb::buffer_error("a column's buffer is not contiguous");
  describe('B', view.buf, view.len);
}

}  // namespace treejit::python
