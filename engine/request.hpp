#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/services.hpp"
#include "engine/state.hpp"

namespace treejit::detail {

/// All that a program is compiled from.
struct Request {
  std::shared_ptr<const Services> services;
  std::vector<Source> sources;
  Schema schema;  ///< For a context, its names and kinds.
  Options options;
  frontend::Environment environment;  ///< Its inputs are the schema's columns, or the context's names, in order.
};

frontend::Environment environment_of(std::vector<ir::Input> inputs, bool has_schema, const Options& options);

/// Throws an `Error` that says which source is at fault; the first one is the output `first_output`.
frontend::Lowered lower_sources(std::span<const Source> sources, const frontend::Environment& environment,
                                std::size_t first_output = 0);

/// The position in the environment of each of the module's inputs. A name that is there twice is a `SchemaError`.
std::vector<std::size_t> find_inputs(const ir::Module& module, const frontend::Environment& environment);

/// Throws a `SchemaError` if one of these columns has a type that no program can read.
void require_readable(const runtime::arrow::DataType& schema, std::span<const std::size_t> columns);

}  // namespace treejit::detail
