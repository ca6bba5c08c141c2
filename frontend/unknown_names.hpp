#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "frontend/lowering.hpp"

namespace treejit::frontend {

/// Reports names that nothing binds: at once against a schema, and otherwise if the program reaches them.
class UnknownNames {
 public:
  UnknownNames(Lowering& lowering, std::string_view error_type) : lowering_(lowering), error_type_(error_type) {}

  ir::Ref raise(const Node& node, std::string_view name, ir::FunctionRef<std::vector<std::string_view>()> known) {
    if (suggestions_left_ == 0) return raise(node, "unknown name '" + std::string(name) + "'");
    --suggestions_left_;
    return raise(node, lowering_.unknown_name_message(name, known()));
  }

  ir::Ref raise(const Node& node, const std::string& message) {
    if (lowering_.environment().has_schema) lowering_.fail(node, std::string(error_type_), message);
    return lowering_.builder().raise(error_type_, message);
  }

 private:
  Lowering& lowering_;
  std::string_view error_type_;
  int suggestions_left_ = 8;  ///< Each one searches all names, which for every use would take quadratic time.
};

}  // namespace treejit::frontend
