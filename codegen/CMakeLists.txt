find_package(LLVM 19.1 REQUIRED CONFIG HINTS /usr/lib/llvm-19)

treejit_folder_library(treejit_codegen)
target_include_directories(treejit_codegen SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})
target_link_libraries(treejit_codegen PUBLIC treejit_runtime PRIVATE ${CMAKE_DL_LIBS})

if(TREEJIT_SHARED_LLVM)
  target_link_libraries(treejit_codegen PRIVATE LLVM)
else()
  llvm_map_components_to_libnames(llvm_libraries orcjit debuginfodwarf instcombine scalaropts
                                  x86codegen x86desc x86info aarch64codegen aarch64desc aarch64info)
  target_link_libraries(treejit_codegen PRIVATE ${llvm_libraries})
  # Hosts load other LLVMs, so none of this one's symbols may be seen from outside.
  file(GLOB llvm_archives RELATIVE ${LLVM_LIBRARY_DIR} ${LLVM_LIBRARY_DIR}/libLLVM*.a)
  list(JOIN llvm_archives ":" hidden_archives)
  target_link_options(treejit_codegen INTERFACE LINKER:--exclude-libs=${hidden_archives} LINKER:--gc-sections
                      LINKER:--as-needed)
endif()

# A generated header repeats these two, so that it needs no other.
set(prelude "")
foreach(part engine/include/treejit/arrow.h runtime/object/treejit_rt.h)
  file(READ ${PROJECT_SOURCE_DIR}/${part} text)
  string(APPEND prelude "${text}\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${part})
endforeach()
configure_file(object/prelude.cpp.in prelude.cpp @ONLY)
target_sources(treejit_codegen PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/prelude.cpp)
