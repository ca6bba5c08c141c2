add_library(treejit_test_support STATIC support/arrow_builder.cpp)
target_link_libraries(treejit_test_support PUBLIC treejit treejit_frontend treejit_runtime)
target_compile_options(treejit_test_support PRIVATE -O0)

treejit_add_tests(engine_tests treejit_test_support)

add_executable(concurrency_tests concurrency.cpp)
target_link_libraries(concurrency_tests PRIVATE treejit_test_support GTest::gtest_main)
add_test(NAME concurrency_tests COMMAND concurrency_tests)

# In C, which also shows that the header is C99.
add_executable(c_api_tests c_api.c)
set_target_properties(c_api_tests PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_compile_options(c_api_tests PRIVATE -Wpedantic)
target_link_libraries(c_api_tests PRIVATE treejit)
# Under a sanitizer the library needs the C++ part of its runtime.
set_target_properties(c_api_tests PROPERTIES LINKER_LANGUAGE CXX)
add_test(NAME c_api_tests COMMAND c_api_tests)

# It replaces malloc, as the sanitizers do.
if(NOT TREEJIT_SANITIZE)
  add_executable(allocation_tests allocation.cpp)
  target_link_libraries(allocation_tests PRIVATE treejit_test_support)
  add_test(NAME allocation_tests COMMAND allocation_tests)
endif()

add_test(NAME install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install.sh ${PROJECT_BINARY_DIR})
add_test(NAME debian_package COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/debian_package.sh ${PROJECT_BINARY_DIR})
set_tests_properties(install PROPERTIES LABELS external)
set_tests_properties(debian_package PROPERTIES LABELS "external;extended")
