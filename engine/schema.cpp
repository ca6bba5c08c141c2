#include "engine/errors.hpp"
#include "engine/state.hpp"
#include "ir/support/text.hpp"

namespace treejit {
namespace {

namespace arrow = runtime::arrow;
using frontend::Node;
using frontend::NodeKind;

constexpr double kSchemaFileVersion = 1;

arrow::DataType column_type(const std::string& name, std::string_view text, const ir::Location& location) {
  try {
    arrow::DataType type = arrow::parse_type(text);
    type.name = name;
    return type;
  } catch (const ir::Failure& failure) {
    throw ir::Failure("SchemaError", "column '" + name + "': " + failure.what(), location);
  }
}

[[noreturn]] void fail_at(const Node& node, std::string message) {
  throw ir::Failure("SchemaError", std::move(message), frontend::location_of(node));
}

/// A column may be called `version` too, but its type is a string.
const Node& columns_of(const Node& root) {
  const Node* const version = root.is(NodeKind::Object) ? root.find("version") : nullptr;
  if (version == nullptr || !version->is(NodeKind::Number)) return root;
  if (version->number != kSchemaFileVersion) {
    fail_at(*version,
            "the schema has version " + ir::number_text(version->number) + ", and this treejit reads version 1");
  }
  const Node* const columns = root.find("columns");
  if (columns == nullptr || root.size() != 2) fail_at(root, "a schema with a version has one other key, \"columns\"");
  return *columns;
}

arrow::DataType read_schema_file(std::string_view json) {
  const frontend::Tree tree = frontend::read_tree(json, {});
  const Node& columns = columns_of(tree.root());
  if (!columns.is(NodeKind::Object)) fail_at(columns, "a schema is an object that maps each column's name to its type");
  arrow::DataType type = arrow::type_of_format("+s");
  for (const Node* column : columns.children) {
    if (!column->is(NodeKind::String)) fail_at(*column, "column '" + column->key + "': expected a type, as a string");
    type.children.push_back(column_type(column->key, column->text, frontend::location_of(*column)));
  }
  return type;
}

}  // namespace

Schema detail::schema_of(arrow::DataType type) {
  auto state = std::make_shared<SchemaState>();
  state->fields.reserve(type.children.size());
  for (const arrow::DataType& column : type.children) state->fields.push_back({column.name, arrow::type_text(column)});
  state->type = std::move(type);
  return Access::make<Schema>(std::shared_ptr<const SchemaState>(std::move(state)));
}

Schema::Schema(std::shared_ptr<const detail::SchemaState> state) : state_(std::move(state)) {}

Schema::Schema(const std::vector<Field>& fields)
    : Schema(detail::with_public_errors([&] {
        arrow::DataType type = arrow::type_of_format("+s");
        for (const Field& field : fields) type.children.push_back(column_type(field.name, field.type, {}));
        return detail::schema_of(std::move(type));
      })) {}

Schema::Schema(const ArrowSchema& schema)
    : Schema(detail::with_public_errors([&] {
        arrow::DataType type = arrow::import_type(schema);
        if (type.id != arrow::TypeId::Struct) {
          arrow::throw_schema_error("a batch's schema is a struct of its columns, and this is " +
                                    arrow::type_text(type));
        }
        return detail::schema_of(std::move(type));
      })) {}

Schema Schema::from_json(std::string_view json) {
  return detail::with_public_errors([&] { return detail::schema_of(read_schema_file(json)); });
}

const std::vector<Field>& Schema::fields() const noexcept { return state_->fields; }

void Schema::export_to(ArrowSchema& out) const { arrow::export_type(state_->type, out); }

}  // namespace treejit
