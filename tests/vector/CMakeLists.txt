find_package(LLVM 19.1 REQUIRED CONFIG HINTS /usr/lib/llvm-19)

treejit_add_tests(vector_tests treejit treejit_codegen treejit_frontend)
target_sources(vector_tests PRIVATE fixtures.cpp)
target_include_directories(vector_tests SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})
