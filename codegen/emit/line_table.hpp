#pragma once

#include <llvm-c/Types.h>

#include <cstdint>
#include <string>

#include "ir/module.hpp"

namespace treejit::codegen {

/// What the line numbers of generated code stand for.
enum class Lines : std::uint8_t {
  Source,  ///< Lines of the program's text, or line 1 for a program without one.
  Sites,   ///< `SiteId`s.
};

/// The DWARF that tells debuggers and profilers where code came from.
class LineTable {
 public:
  LineTable(LLVMModuleRef target, const ir::Module& module, const std::string& path, Lines lines);
  ~LineTable();
  LineTable(const LineTable&) = delete;
  LineTable& operator=(const LineTable&) = delete;

  void describe(LLVMValueRef function);
  [[nodiscard]] LLVMMetadataRef location(LLVMValueRef function, ir::SiteId site) const;
  void finish();

 private:
  const ir::Module& module_;
  Lines lines_;
  LLVMContextRef context_;
  LLVMDIBuilderRef builder_;
  LLVMMetadataRef file_;
};

/// The span of the site's place, with line 1 where it has none.
ir::Span source_span(const ir::Module& module, ir::SiteId site);

}  // namespace treejit::codegen
