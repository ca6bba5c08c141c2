// Kernels for each width and residence against this machine's usual one. The LLVM IR that is emitted for AVX-512 runs
// on any CPU, since LLVM splits it into this one's instructions.

#include <gtest/gtest.h>

#include <bit>
#include <cmath>

#include "codegen/jit/session.hpp"
#include "codegen/vector/kernel.hpp"
#include "frontend/lower.hpp"
#include "frontend/read.hpp"
#include "runtime/folder.hpp"
#include "tests/vector/fixtures.hpp"

namespace treejit::testing {
namespace {

using runtime::Storage;

constexpr int kRows = 256;

/// All that a kernel wrote.
class Written {
 public:
  Written(runtime::VectorKernel kernel, const std::vector<runtime::KernelColumn>& columns) {
    runtime::KernelOutput output{numbers_.data(), bitmaps_[0].data(), choices_.data()};
    for (std::size_t kind = 0; kind < output.kinds.size(); ++kind) output.kinds[kind] = bitmaps_[kind + 2].data();
    const runtime::KernelCall call{columns.data(), &output, bitmaps_[1].data()};
    replays_ = kernel(&call, kRows);
  }

  bool operator==(const Written& other) const {
    const auto same = [](double a, double b) {
      return std::isnan(a) ? std::isnan(b) : std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b);
    };
    return replays_ == other.replays_ && choices_ == other.choices_ && bitmaps_ == other.bitmaps_ &&
           std::equal(numbers_.begin(), numbers_.end(), other.numbers_.begin(), same);
  }

 private:
  alignas(runtime::kStreamingAlignment) std::array<double, kRows> numbers_{};
  std::array<std::int32_t, kRows> choices_{};
  std::array<std::array<std::uint8_t, kRows / 8>, 7> bitmaps_{};
  bool replays_ = false;
};

struct Stored {
  const char* name;
  Storage storage;
  ir::Kinds kind;
};
/// The first columns of `EdgeTable`, in its order.
constexpr std::array<Stored, 17> kColumns{{{"a", Storage::Float64, ir::kNumber},
                                           {"b", Storage::Float64, ir::kNumber},
                                           {"n", Storage::Float64, ir::kNumber},
                                           {"m", Storage::Float64, ir::kNumber},
                                           {"f", Storage::Bool, ir::kBool},
                                           {"g", Storage::Bool, ir::kBool},
                                           {"i", Storage::Int32, ir::kNumber},
                                           {"k", Storage::Int64, ir::kNumber},
                                           {"i8", Storage::Int8, ir::kNumber},
                                           {"u8", Storage::UInt8, ir::kNumber},
                                           {"i16", Storage::Int16, ir::kNumber},
                                           {"u16", Storage::UInt16, ir::kNumber},
                                           {"u32", Storage::UInt32, ir::kNumber},
                                           {"u64", Storage::UInt64, ir::kNumber},
                                           {"f32", Storage::Float32, ir::kNumber},
                                           {"s", Storage::Utf8, ir::kString},
                                           {"t", Storage::Utf8, ir::kString}}};

ir::Module optimised(const Source& source, const ArrowArray& batch) {
  frontend::Environment environment{.inputs = {{"v", ir::kString}, {"z", ir::kNull}}, .has_schema = true};
  for (std::size_t i = 0; i < kColumns.size(); ++i) {
    const bool is_nullable = batch.children[i]->buffers[0] != nullptr;
    environment.inputs.push_back(
        {kColumns[i].name, static_cast<unsigned>(kColumns[i].kind | (is_nullable ? ir::kNull : 0))});
  }
  const frontend::Program program = frontend::read_program(
      source.text(), frontend::dialect_named(name_of(source.dialect())), frontend::Form::Detect, {});
  const frontend::Output output{&program.tree, program.dialect};
  runtime::Folder folder;
  return ir::optimise(frontend::lower({&output, 1}, environment).module, folder);
}

/// SLEEF's functions for eight lanes need the real instructions.
bool calls_sleef(const ir::Module& module) {
  for (const ir::Region& region : module.functions[module.entry].regions) {
    for (const ir::Instruction& instruction : region.instructions) {
      if (ir::is_math(instruction.op)) return true;
    }
  }
  return false;
}

TEST(Variants, WriteWhatTheUsualKernelDoes) {
  if (!codegen::has_fma(codegen::Cpu::Host)) GTEST_SKIP() << "this CPU lacks FMA";
  const EdgeTable table(kRows, Flush::End);
  const auto session = std::make_shared<codegen::Session>(codegen::JitOptions());
  for (const Source& source : kernel_sources()) {
    const ir::Module module = optimised(source, table.array());
    const auto is_staged = [](const ir::Input& input) { return input.name == "v" || input.name == "z"; };
    if (calls_sleef(module) || std::any_of(module.inputs.begin(), module.inputs.end(), is_staged)) continue;
    std::vector<runtime::ColumnShape> shapes;
    std::vector<runtime::KernelColumn> columns;
    for (const ir::Input& input : module.inputs) {
      const auto* const column =
          std::find_if(kColumns.begin(), kColumns.end(), [&](const Stored& each) { return each.name == input.name; });
      const void* const* buffers = table.array().children[column - kColumns.begin()]->buffers;
      shapes.push_back({column->storage, buffers[0] != nullptr});
      columns.push_back({buffers[1], static_cast<const std::uint8_t*>(buffers[0])});
      if (column->storage != Storage::Utf8) continue;
      columns.back().characters = static_cast<const char*>(buffers[2]);
      columns.back().characters_end = columns.back().characters + static_cast<const std::int32_t*>(buffers[1])[kRows];
    }
    ASSERT_EQ(codegen::plan_vector(module, shapes).tier, codegen::Tier::Vector) << source.text();
    const auto run = [&](codegen::Cpu cpu, codegen::Residence residence) {
      const auto emit = [&](codegen::Emitter& out, const std::string& name) {
        out.set_cpu(cpu);
        const codegen::Val kernel = codegen::emit_kernel(out, module, shapes, name, residence).function;
        for (codegen::Val each = LLVMGetFirstFunction(out.module()); each != nullptr;
             each = LLVMGetNextFunction(each)) {
          constexpr std::string_view kCpu = "target-cpu";
          LLVMRemoveStringAttributeAtIndex(each, LLVMAttributeFunctionIndex, kCpu.data(), kCpu.size());
        }
        return codegen::Emitted{{kernel}};
      };
      codegen::Compiled compiled;
      return Written(std::bit_cast<runtime::VectorKernel>(session->compile(module, {}, emit, compiled)[0]), columns);
    };
    const Written usual = run(codegen::Cpu::Host, codegen::Residence::Cache);
    EXPECT_TRUE(run(codegen::Cpu::Host, codegen::Residence::Memory) == usual) << source.text();
    if (codegen::level_of(codegen::Cpu::Host) == codegen::Cpu::Neon) continue;
    EXPECT_TRUE(run(codegen::Cpu::Avx512, codegen::Residence::Cache) == usual) << source.text();
    EXPECT_TRUE(run(codegen::Cpu::Avx512, codegen::Residence::Memory) == usual) << source.text();
    EXPECT_TRUE(run(codegen::Cpu::Sse2, codegen::Residence::Memory) == usual) << source.text();
  }
}

}  // namespace
}  // namespace treejit::testing
