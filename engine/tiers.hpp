#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "engine/payoff.hpp"
#include "engine/request.hpp"
#include "runtime/batch/blocks.hpp"
#include "runtime/batch/driver.hpp"
#include "runtime/batch/in_place.hpp"

namespace treejit::detail {

/// A module in one tier.
struct Stage {
  Tier tier = Tier::Interpreter;
  runtime::batch::Code code;
};

/// Kernels serve only batches.
enum class Use : std::uint8_t { Rows, Batches };

/// A module's machine code, compiled when it is first wanted.
class Tiers {
 public:
  Tiers(const Request& request, const Source& source, const runtime::batch::Code& interpreted);
  ~Tiers();
  Tiers(const Tiers&) = delete;
  Tiers& operator=(const Tiers&) = delete;

  [[nodiscard]] const Stage& interpreted() const { return interpreted_; }
  /// The highest tier that the module reaches and the options allow. Compiles it if need be.
  [[nodiscard]] const Stage& best(Use use) const;
  /// Whether `Auto` would compile for these rows. Any other tier would.
  [[nodiscard]] bool pays(Use use, std::uint64_t rows_ahead) const;
  /// `best`, or null while `Auto` prefers to interpret these rows.
  [[nodiscard]] const Stage* best_if_it_pays(Use use, std::uint64_t rows_ahead) const {
    const Stage* const stage = best_[static_cast<std::size_t>(use)].load(std::memory_order_acquire);
    return stage != nullptr || !pays(use, rows_ahead) ? stage : &best(use);
  }

  /// `best` for a batch of this many rows: its streaming form, where that pays.
  [[nodiscard]] const Stage& best_for_batch(std::int64_t rows) const;

  /// Tries the driver's short way, if there is a kernel already.
  [[nodiscard]] bool ran_in_place(const ArrowArray& batch,
                                  std::span<const runtime::batch::Destination> destinations) const {
    const Stage* const stage = in_place_.load(std::memory_order_acquire);
    if (stage == nullptr) return false;
    const runtime::batch::InPlace outcome =
        runtime::batch::run_in_place(stage->code, batch, request_.environment.inputs.size(), destinations);
    // The short way does the work twice for a batch with a bad row, and such batches come in numbers.
    if (outcome == runtime::batch::InPlace::Raised) in_place_.store(nullptr, std::memory_order_relaxed);
    return outcome == runtime::batch::InPlace::Done;
  }

  [[nodiscard]] const Payoff& payoff() const { return payoff_; }

  /// Null unless the module has that form. `columns` are the positions of its inputs among the arguments.
  [[nodiscard]] Program::NumberFunction plain(std::span<const std::size_t> columns) const;

  /// Why `best` is no higher.
  [[nodiscard]] std::vector<Remark> remarks(Use use) const;
  /// The LLVM IR or assembly of `best`.
  [[nodiscard]] std::string listing(Use use, Listing listing) const;

 private:
  struct MachineCode;

  [[nodiscard]] const ir::Module& module() const;
  [[nodiscard]] codegen::CompileOptions compile_options() const;
  MachineCode& machine_code() const;
  const Stage* vector_stage() const;
  const Stage& native_stage() const;
  void add_remark(const codegen::Remark& remark) const;
  void log_compilation(const Stage& stage, std::int64_t nanoseconds, const std::vector<Remark>& remarks) const;

  const Request& request_;
  const Source& source_;
  Tier ceiling_;
  runtime::batch::Blocks blocks_;
  Stage interpreted_;
  Payoff payoff_;

  mutable std::atomic<const Stage*> in_place_ = nullptr;
  mutable std::array<std::atomic<const Stage*>, 2> best_{};  ///< By `Use`.
  mutable std::mutex mutex_;                                 ///< Guards `machine_code_`.
  mutable std::unique_ptr<MachineCode> machine_code_;
};

}  // namespace treejit::detail
