#include "tests/fuzz/run_program.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  treejit::fuzz::run_program(data, size, treejit::Form::Tree);
  return 0;
}
