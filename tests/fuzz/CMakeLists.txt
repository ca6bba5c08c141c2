# libFuzzer targets, one for each parser. They need a build with coverage instrumentation, which the asan preset is.
if(NOT CMAKE_BUILD_TYPE STREQUAL "Debug")
  return()
endif()

add_library(fuzz_programs OBJECT EXCLUDE_FROM_ALL run_program.cpp)
target_include_directories(fuzz_programs PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(fuzz_programs PUBLIC treejit)

add_custom_target(fuzz_targets)
function(treejit_add_fuzz_target name library)
  add_executable(fuzz_${name} EXCLUDE_FROM_ALL ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE ${library})
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzz_targets fuzz_${name})
endfunction()

treejit_add_fuzz_target(trees fuzz_programs)
treejit_add_fuzz_target(sources fuzz_programs)
treejit_add_fuzz_target(ir_text treejit_ir)
treejit_add_fuzz_target(tables treejit_cli)
