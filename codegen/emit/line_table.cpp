#include "codegen/emit/line_table.hpp"

#include <llvm-c/Core.h>
#include <llvm-c/DebugInfo.h>

#include <algorithm>
#include <string_view>

namespace treejit::codegen {
namespace {

void add_flag(LLVMModuleRef target, std::string_view name, unsigned value) {
  const LLVMValueRef constant = LLVMConstInt(LLVMInt32TypeInContext(LLVMGetModuleContext(target)), value, 0);
  LLVMAddModuleFlag(target, LLVMModuleFlagBehaviorWarning, name.data(), name.size(), LLVMValueAsMetadata(constant));
}

}  // namespace

ir::Span source_span(const ir::Module& module, ir::SiteId site) {
  ir::Span span = module.places[module.sites[site].place].span;
  span.line = std::max(span.line, 1U);
  return span;
}

LineTable::LineTable(LLVMModuleRef target, const ir::Module& module, const std::string& path, Lines lines)
    : module_(module),
      lines_(lines),
      context_(LLVMGetModuleContext(target)),
      builder_(LLVMCreateDIBuilder(target)),
      file_(LLVMDIBuilderCreateFile(builder_, path.data(), path.size(), "", 0)) {
  constexpr std::string_view kProducer = "treejit";
  constexpr unsigned kDwarfVersion = 4;
  LLVMDIBuilderCreateCompileUnit(builder_, LLVMDWARFSourceLanguageC, file_, kProducer.data(), kProducer.size(),
                                 /*isOptimized=*/1, "", 0, 0, "", 0, LLVMDWARFEmissionFull, 0, 0, 0, "", 0, "", 0);
  add_flag(target, "Debug Info Version", LLVMDebugMetadataVersion());
  add_flag(target, "Dwarf Version", kDwarfVersion);
}

LineTable::~LineTable() { LLVMDisposeDIBuilder(builder_); }

void LineTable::describe(LLVMValueRef function) {
  std::size_t length = 0;
  const char* name = LLVMGetValueName2(function, &length);
  const LLVMMetadataRef type = LLVMDIBuilderCreateSubroutineType(builder_, file_, nullptr, 0, LLVMDIFlagZero);
  const bool local = LLVMGetLinkage(function) == LLVMInternalLinkage;
  LLVMSetSubprogram(function, LLVMDIBuilderCreateFunction(builder_, file_, name, length, "", 0, file_, 1, type, local,
                                                          /*IsDefinition=*/1, 0, LLVMDIFlagZero, /*IsOptimized=*/1));
}

LLVMMetadataRef LineTable::location(LLVMValueRef function, ir::SiteId site) const {
  const ir::Span span = lines_ == Lines::Sites ? ir::Span{.line = site} : source_span(module_, site);
  return LLVMDIBuilderCreateDebugLocation(context_, span.line, span.column, LLVMGetSubprogram(function), nullptr);
}

void LineTable::finish() { LLVMDIBuilderFinalize(builder_); }

}  // namespace treejit::codegen
