find_package(rapidcheck REQUIRED)

add_executable(differential_tests comparison.cpp edge_table.cpp grammar.cpp main.cpp)
target_include_directories(differential_tests PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(differential_tests PRIVATE treejit rapidcheck)
target_compile_options(differential_tests PRIVATE -O0)
treejit_unite_sources(differential_tests)
add_test(NAME differential_tests COMMAND differential_tests WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
