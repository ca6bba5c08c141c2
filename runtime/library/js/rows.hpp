#pragma once

// Each file of this folder lists the functions that it defines.

#include <span>

#include "runtime/library.hpp"

namespace treejit::runtime::js {

using Arguments = std::span<Value>;
using Rows = std::span<const LibraryRow>;

Rows array_rows();
Rows conversion_rows();
Rows matching_rows();
Rows number_format_rows();
Rows number_parse_rows();
Rows property_rows();
Rows sort_rows();
Rows string_rows();
Rows unicode_rows();

inline Value count_value(std::size_t count) { return Value::number(static_cast<double>(count)); }

}  // namespace treejit::runtime::js
