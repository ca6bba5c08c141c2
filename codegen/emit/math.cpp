#include "codegen/emit/math.hpp"

#include <limits>
#include <string>
#include <vector>

#include "runtime/math.hpp"

namespace treejit::codegen {
namespace {

std::string_view instruction_set(Cpu cpu, unsigned lanes) {
  if (lanes == 1) return has_fma(cpu) ? "purecfma" : "purec";
  return cpu == Cpu::Avx512 ? "avx512f" : cpu == Cpu::Avx2 ? "avx2" : cpu == Cpu::Sse2 ? "sse2" : "advsimd";
}

/// `Sleef_finz_sind4_u10avx2`.
std::string sleef_name(ir::Op op, Cpu cpu, unsigned lanes) {
  std::string name = has_fma(cpu) ? "Sleef_finz_" : "Sleef_cinz_";
  name.append(ir::info(op).name).append("d").append(std::to_string(lanes));
  return name.append(op == ir::Op::Hypot ? "_u05" : "_u10").append(instruction_set(cpu, lanes));
}

Val call_sleef(Emitter& out, ir::Op op, Val a, Val b) {
  const unsigned lanes = Emitter::lanes_of(a);
  const unsigned step = lanes == 1 ? 1 : vector_lanes(out.cpu());
  const std::string name = sleef_name(op, out.cpu(), step);
  std::vector<Val> pieces;
  for (unsigned first = 0; first < lanes; first += step) {
    std::vector<Val> arguments{out.slice(a, first, step)};
    if (b != nullptr) arguments.push_back(out.slice(b, first, step));
    pieces.push_back(out.call_external(name, Emitter::type_of(arguments.front()), arguments, Access::None));
  }
  return out.concatenate(pieces);
}

/// Has the runtime compute the lanes that are not finite again.
Val repair(Emitter& out, ir::Op op, Val a, Val b, Val result) {
  const Ty type = Emitter::type_of(result);
  const auto spill = [&](Val value) {
    const Val slot = out.stack_slot(type);
    out.store(value, slot);
    return slot;
  };
  const Val first = spill(a);
  const Val second = b != nullptr ? spill(b) : Emitter::zero(out.ptr);
  const Val results = spill(result);
  const std::size_t index = b != nullptr ? runtime::binary_math_index(op) : runtime::unary_math_index(op);
  out.call_external("treejit_rt_repair_math", out.void_type,
                    {out.boolean(has_fma(out.cpu())), out.int32(static_cast<std::int64_t>(index)), first, second,
                     results, out.int32(Emitter::lanes_of(result))});
  return out.load(type, results);
}

}  // namespace

Val emit_math(Emitter& out, ir::Op op, Val a, Val b) {
  const Val result = call_sleef(out, op, a, b);
  if (!runtime::needs_repair(op)) return result;
  const Ty type = Emitter::type_of(result);
  const Val size = out.intrinsic("llvm.fabs", {type}, {result});
  const Val suspect = out.compare(LLVMRealUEQ, size, Emitter::real(type, std::numeric_limits<double>::infinity()));
  return out.unless(out.any(suspect), result, [&] { return repair(out, op, a, b, result); });
}

}  // namespace treejit::codegen
