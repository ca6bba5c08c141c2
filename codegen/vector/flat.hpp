#pragma once

// A module with its branches turned into masks. Planning and emitting both start here, so they cannot disagree.

#include <array>
#include <span>
#include <string>
#include <vector>

#include "codegen/plan.hpp"
#include "codegen/vector/graph.hpp"
#include "runtime/kernel.hpp"
#include "runtime/native/scan.hpp"

namespace treejit::codegen::vector {

/// An IR value in every row: a mask for each kind, and a payload for each kind that has one. A payload is garbage in
/// the rows of other kinds, so merging values of different kinds moves no data.
struct Lanes {
  std::array<Id, ir::kKindCount> masks{};
  /// A number; a mask for a bool; a number that indexes `Flat::strings` for a string, and for an error's message.
  std::array<Id, ir::kKindCount> payloads{};

  Id& mask(ir::Kind kind) { return masks[static_cast<std::size_t>(kind)]; }
  [[nodiscard]] Id mask(ir::Kind kind) const { return masks[static_cast<std::size_t>(kind)]; }
  Id& payload(ir::Kind kind) { return payloads[static_cast<std::size_t>(kind)]; }
  [[nodiscard]] Id payload(ir::Kind kind) const { return payloads[static_cast<std::size_t>(kind)]; }
};

/// A test that one pass over a block's strings answers.
struct Scan {
  runtime::ScanTest test = runtime::ScanTest::Same;
  std::uint32_t left = 0;   ///< In `Flat::strings`.
  std::uint32_t right = 0;  ///< In `Flat::strings`; for `Member`, in `Flat::tables`.
  auto operator<=>(const Scan&) const = default;
};

/// A node that the kernel writes to one of the call's buffers.
struct Store {
  enum class To : std::uint8_t { Numbers, Choices, Booleans, Kind, Replay };
  Id node = kFalse;
  To to = To::Numbers;
  std::uint32_t output = 0;
  ir::Kind kind = ir::Kind::Undefined;

  [[nodiscard]] bool is_mask() const { return to >= To::Booleans; }
};

struct Flat {
  Graph graph;
  std::vector<Store> stores;
  std::vector<runtime::StringChoice> strings;
  std::vector<Scan> scans;
  std::vector<std::string> tables;  ///< From `runtime::make_lookup_table`.
  std::size_t table_bytes_built = 0;
  /// Instructions that keep the program out of the tier if their nodes are live.
  std::vector<const ir::Instruction*> obstacles;
  /// Those that do so in any case: they have effects, or yield an output that is no scalar.
  std::vector<const ir::Instruction*> sure_obstacles;

  /// Gives its index. Throws `TooLarge`.
  std::uint32_t add_table(std::span<const std::string_view> members);
};

/// Runs on the large stack. Throws `TooLarge`.
Flat flatten(const ir::Module& module, std::span<const runtime::ColumnShape> shapes);

/// Drops each `0 + x` where no store can tell -0 from 0.
void drop_added_zeros(Flat& flat);

/// By id: whether a store needs the node.
std::vector<bool> live_nodes(const Flat& flat);

}  // namespace treejit::codegen::vector
