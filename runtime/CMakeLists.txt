find_package(ICU REQUIRED COMPONENTS uc i18n)
find_library(TREEJIT_SLEEF_LIBRARY sleef REQUIRED)
find_library(TREEJIT_RE2_LIBRARY re2 REQUIRED)

treejit_folder_library(treejit_runtime)
target_link_libraries(treejit_runtime PUBLIC treejit_ir PRIVATE ${TREEJIT_SLEEF_LIBRARY} ${TREEJIT_RE2_LIBRARY} ICU::uc
                                                         ICU::i18n)

# Unoptimised, the dispatch loop's frame takes kilobytes, and the stack would end before the call_depth limit does.
set(dispatch_options -O2)
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 19.1)
  # By default it would send every handler through one shared jump.
  list(APPEND dispatch_options -mllvm=-tail-dup-pred-size=1000 -mllvm=-tail-dup-succ-size=1000)
endif()
set_source_files_properties(interpreter/interpreter.cpp PROPERTIES COMPILE_OPTIONS "${dispatch_options}")

# A generated list names each library's table: a linker would drop one that registered itself from a static archive.
file(GLOB libraries CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/library/*/library.cpp)
list(LENGTH libraries library_count)
foreach(library IN LISTS libraries)
  cmake_path(GET library PARENT_PATH folder)
  cmake_path(GET folder FILENAME name)
  string(APPEND library_declarations "std::span<const LibraryRow> ${name}_library();\n")
  string(APPEND library_calls "${name}_library(), ")
endforeach()
configure_file(library/tables.cpp.in library_tables.cpp @ONLY)
target_sources(treejit_runtime PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/library_tables.cpp)
