find_package(rapidcheck REQUIRED)

add_executable(differential_tests comparison.cpp edge_table.cpp grammar.cpp main.cpp)
target_include_directories(differential_tests PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(differential_tests PRIVATE treejit rapidcheck)
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)
add_test(NAME differential_tests COMMAND differential_tests WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
