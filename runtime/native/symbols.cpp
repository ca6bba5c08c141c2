#include "runtime/native/symbols.hpp"

#include <unordered_map>

#include "runtime/native/helpers.hpp"
#include "runtime/native/scan.hpp"

namespace treejit::runtime {

const void* find_native_symbol(std::string_view name) {
#define TREEJIT_SYMBOL(function) {#function, reinterpret_cast<const void*>(&(function))}
#define TREEJIT_OP_SYMBOL(name, ...) TREEJIT_SYMBOL(treejit_rt_##name),
  static const std::unordered_map<std::string_view, const void*> symbols{
      TREEJIT_SYMBOL(treejit_rt_string_length),
      TREEJIT_SYMBOL(treejit_rt_string_length_utf16),
      TREEJIT_SYMBOL(treejit_rt_same),
      TREEJIT_SYMBOL(treejit_rt_member),
      TREEJIT_SYMBOL(treejit_rt_object_find),
      TREEJIT_SYMBOL(treejit_rt_array_push),
      TREEJIT_SYMBOL(treejit_rt_store),
      TREEJIT_SYMBOL(treejit_rt_release),
      TREEJIT_SYMBOL(treejit_rt_refuel),
      TREEJIT_SYMBOL(treejit_rt_fail_call_depth),
      TREEJIT_SYMBOL(treejit_rt_run_on_large_stack),
      TREEJIT_SYMBOL(treejit_rt_raise),
      TREEJIT_SYMBOL(treejit_rt_unwind),
      TREEJIT_SYMBOL(treejit_rt_repair_math),
      TREEJIT_BOXED_OPS(TREEJIT_OP_SYMBOL) TREEJIT_STRING_HELPERS(TREEJIT_OP_SYMBOL)
          TREEJIT_SCAN_HELPERS(TREEJIT_OP_SYMBOL)};
#undef TREEJIT_OP_SYMBOL
#undef TREEJIT_SYMBOL
  const auto found = symbols.find(name);
  return found != symbols.end() ? found->second : nullptr;
}

}  // namespace treejit::runtime
