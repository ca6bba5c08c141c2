find_package(GTest REQUIRED)
# Labels: `extended` runs only in ./dev test --all; `external` (other tools load the build) and `long` skip sanitizers.

# Declares a GoogleTest program of the calling folder's *_test.cpp files, linked with the given libraries.
function(treejit_add_tests name)
  file(GLOB sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/*_test.cpp)
  add_executable(${name} ${sources})
  treejit_unite_sources(${name})
  target_link_libraries(${name} PRIVATE ${ARGN} GTest::gtest_main)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  # Test bodies gain nothing from optimisation, and take twice as long to compile with it.
  target_compile_options(${name} PRIVATE -O0)
  add_test(NAME ${name} COMMAND ${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endfunction()

# Leaves out, under a sanitizer, the tests that need more stack than there is then.
function(treejit_deep_tests name patterns)
  if(TREEJIT_SANITIZE)
    set_tests_properties(${name} PROPERTIES ENVIRONMENT GTEST_FILTER=-${patterns})
  endif()
endfunction()

file(GLOB suites CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/*/CMakeLists.txt)
foreach(suite IN LISTS suites)
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
