add_executable(program_tests runner.cpp)
target_link_libraries(program_tests PRIVATE treejit_test_support)
target_compile_options(program_tests PRIVATE -O0)

foreach(dialect subscript fig jse kenpali scalariq)
  add_test(NAME programs_${dialect} COMMAND program_tests ${CMAKE_CURRENT_SOURCE_DIR}/${dialect})
endforeach()

if(TREEJIT_SANITIZE)
  target_compile_definitions(program_tests PRIVATE TREEJIT_SANITIZED)
endif()
