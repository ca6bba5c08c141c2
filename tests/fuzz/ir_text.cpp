#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include "ir/text.hpp"
#include "ir/verifier.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace treejit::ir;
  Module module;
  try {
    module = parse({reinterpret_cast<const char*>(data), size});
  } catch (const Failure&) {
    return 0;
  }
  if (find_fault(module)) return 0;
  const std::string text = print(module, Detail::Complete);
  if (print(parse(text), Detail::Complete) != text) std::abort();
  return 0;
}
