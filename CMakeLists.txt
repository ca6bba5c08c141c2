cmake_minimum_required(VERSION 3.25)
project(treejit VERSION 0.1.0 DESCRIPTION "A JIT-compiling expression engine" LANGUAGES C CXX)

option(TREEJIT_BUILD_TESTS "Build the tests" OFF)
option(TREEJIT_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(TREEJIT_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)
option(TREEJIT_SHARED_LLVM "Link LLVM as a shared library, which links faster and starts slower" OFF)
option(TREEJIT_UNITY "Compile each folder as one unit, which is three times as fast from cold" ON)
set(TREEJIT_SANITIZE "" CACHE STRING "Sanitizers, as -fsanitize takes them")

include(cmake/Settings.cmake)

add_subdirectory(ir)
add_subdirectory(frontend)
add_subdirectory(runtime)
add_subdirectory(codegen)
add_subdirectory(engine)
add_subdirectory(cli)
include(cmake/Install.cmake)

if(TREEJIT_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
