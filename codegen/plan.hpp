#pragma once

// Which tier a module reaches, and why no higher. Planning takes linear time and does not touch LLVM.

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ir/module.hpp"
#include "runtime/kernel.hpp"

namespace treejit::codegen {

enum class Tier : std::uint8_t { Interpreter, Mixed, Native, Vector };

/// Where a kernel expects its rows to be. One for `Memory` prefetches them and writes its numbers past the caches, to
/// buffers that must be aligned to `runtime::kStreamingAlignment`.
enum class Residence : std::uint8_t { Cache, Memory };

/// A part of the program that keeps it below a tier.
struct Remark {
  ir::SiteId site = 0;
  Tier missed = Tier::Vector;
  std::string_view reason;  ///< A stable code, listed in docs/tiers.md: `escaping-closure`.
  std::string advice;       ///< One sentence that a user can act on.
};

struct Plan {
  Tier tier = Tier::Interpreter;
  std::vector<Remark> remarks;
  std::size_t size = 0;  ///< Instructions to compile, from which compile time can be estimated.
};

/// For an optimised module whose `try` regions are outlined. Gives `Native`, `Mixed` or `Interpreter`.
Plan plan_native(const ir::Module& module);

/// Whether the module only computes: each input that it reads and its one output are a number or a bool, and nothing
/// raises, loops, allocates or calls the host.
bool has_plain_form(const ir::Module& module);

/// `shapes` go by the module's inputs. Gives `Vector`, or `Interpreter` and the obstacles.
Plan plan_vector(const ir::Module& module, std::span<const runtime::ColumnShape> shapes);

}  // namespace treejit::codegen
