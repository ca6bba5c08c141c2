#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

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

/// A module's machine code, compiled when it is first wanted, and what `Auto` knows to decide when that is.
///
/// `Auto` compiles once the time spent in the interpreter, with that expected for the rows in sight, reaches the time
/// that compiling is expected to take.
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

  /// Tries the driver's short way, if there is a kernel already.
  [[nodiscard]] bool ran_in_place(const ArrowArray& batch,
                                  std::span<const runtime::batch::Destination> destinations) const {
    const Stage* const stage = best_[static_cast<std::size_t>(Use::Batches)].load(std::memory_order_acquire);
    if (stage == nullptr || stage->tier != Tier::Vector || has_raised_.load(std::memory_order_relaxed)) return false;
    const runtime::batch::InPlace outcome =
        runtime::batch::run_in_place(stage->code, batch, request_.environment.inputs.size(), destinations);
    if (outcome == runtime::batch::InPlace::Raised) has_raised_.store(true, std::memory_order_relaxed);
    return outcome == runtime::batch::InPlace::Done;
  }

  /// Whether every row costs about the same, so that the module's size predicts its time.
  [[nodiscard]] bool has_fixed_cost() const { return has_fixed_cost_; }
  void record_interpreted(std::uint64_t rows, std::int64_t nanoseconds) const;
  /// For rows of a fixed cost that were not timed.
  void record_interpreted(std::uint64_t rows) const;
  /// When to give up interpreting something that started at `now`, and to run it again as machine code. Zero where
  /// it cannot take that long, or the host could tell.
  [[nodiscard]] std::int64_t time_to_give_up(std::int64_t now) const;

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
  [[nodiscard]] std::vector<runtime::ColumnShape> shapes() const;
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
  bool has_fixed_cost_ = true;
  double row_nanoseconds_ = 0;
  double block_row_nanoseconds_ = 0;
  double compile_nanoseconds_ = 0;

  /// The short way does the work twice for a batch with a bad row, and such batches come in numbers.
  mutable std::atomic<bool> has_raised_ = false;
  mutable std::atomic<std::uint64_t> interpreted_rows_ = 0;
  mutable std::atomic<std::int64_t> interpreted_nanoseconds_ = 0;
  mutable std::array<std::atomic<const Stage*>, 2> best_{};  ///< By `Use`.
  mutable std::mutex mutex_;                                 ///< Guards `machine_code_`.
  mutable std::unique_ptr<MachineCode> machine_code_;
};

}  // namespace treejit::detail
