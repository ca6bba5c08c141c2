#include "treejit/object.hpp"

#include <memory>

#include "engine/c/boundary.hpp"

namespace treejit::c {
namespace {

ObjectOptions read_object_options(const treejit_object_options* pointer) {
  const treejit_object_options given = read_struct(pointer);
  ObjectOptions options{text_or_empty(given.name), text_or_empty(given.target), text_or_empty(given.cpu)};
  for (const treejit_function_options* item : required_array(given.externals, given.external_count, "externals")) {
    const treejit_function_options external = read_struct(item);
    options.externals.push_back({text_or_empty(external.name), text_or_empty(external.signature), external.pure != 0,
                                 external.batch != nullptr});
  }
  return options;
}

}  // namespace
}  // namespace treejit::c

treejit_error* treejit_compile_object(const treejit_source* source, const treejit_schema* schema,
                                      const treejit_object_options* object_options, const treejit_options* options,
                                      char** object, size_t* object_size, char** header) {
  using namespace treejit::c;
  return guard([&] {
    char*& object_out = required(object, "object");
    size_t& size_out = required(object_size, "object_size");
    char*& header_out = required(header, "header");
    const treejit::ObjectFile files =
        treejit::compile_object(required(source, "source").source, required(schema, "schema").schema,
                                read_object_options(object_options), read_options(options, 1));
    std::unique_ptr<char, void (*)(char*)> bytes(c_text(files.object), treejit_text_free);
    header_out = c_text(files.header);
    object_out = bytes.release();
    size_out = files.object.size();
  });
}
