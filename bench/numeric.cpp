// The numeric workloads and nulls, in every dialect, beside hand-written SIMD C++.

#include "bench/peers/numeric.hpp"

#include <cstring>
#include <string>

#include "bench/support/timing.hpp"
#include "bench/support/workloads.hpp"

namespace treejit::bench {
namespace {

constexpr int kCheckedCalls = 3;

struct Output {
  explicit Output(std::int64_t rows) : values(rows * sizeof(double)), validity(rows / 8) {}
  Bytes values;
  Bytes validity;
};

bool bit_at(const Bytes& bitmap, std::int64_t row) {
  return ((bitmap.as<std::uint8_t>()[row / 8] >> (row % 8)) & 1) != 0;
}

bool agree(const Output& ours, const Output& theirs, std::int64_t rows, bool is_bool, bool is_nullable) {
  for (std::int64_t row = 0; row < rows; ++row) {
    if (is_nullable && bit_at(ours.validity, row) != bit_at(theirs.validity, row)) return false;
    if (is_nullable && !bit_at(ours.validity, row)) continue;
    if (is_bool ? bit_at(ours.values, row) != bit_at(theirs.values, row)
                : ours.values.as<std::uint64_t>()[row] != theirs.values.as<std::uint64_t>()[row]) {
      return false;
    }
  }
  return true;
}

class Bench {
 public:
  Bench(const Arguments& arguments, std::int64_t rows)
      : arguments_(arguments), table_(rows), ours_(rows), theirs_(rows) {}

  void run(std::string_view workload) {
    for (const Source& source : sources_of(workload == "nulls" ? "rules" : workload)) {
      const std::string name =
          std::string(workload) + "/" + std::string(name_of(source.dialect())) + "/" + std::to_string(table_.rows());
      if (arguments_.wants(name)) run_case(workload, source, name);
    }
  }

 private:
  [[nodiscard]] NumericTask task_for(const Output& output) const {
    NumericTask task{.rows = table_.rows(),
                     .results = output.values.as<void>(),
                     .result_validity = output.validity.as<std::uint64_t>()};
    for (std::size_t i = 0; i < task.columns.size(); ++i) {
      task.columns[i] = table_.column(i);
      task.validity[i] = table_.validity(i);
    }
    return task;
  }

  void run_case(std::string_view workload, const Source& source, const std::string& name) {
    const BorrowedBatch& batch = table_.batch(workload == "nulls");
    const Program program = engine_.compile(source, batch.schema(), {.tier = Tier::Vector});
    const NumericPeer peer = numeric_peer(workload, name_of(source.dialect()));
    const Buffer buffer{ours_.values.as<void>(), peer.is_nullable ? ours_.validity.as<std::uint8_t>() : nullptr};
    const RunOptions options{.on_error = peer.is_nullable ? OnError::Null : OnError::Fail};
    const auto evaluate = [&] { return program.evaluate_into(batch.array(), {&buffer, 1}, options).tier; };
    require(evaluate() == Tier::Vector, name + " missed the vector tier");
    peer.run(task_for(theirs_));
    // Large batches earn a second kernel within these calls.
    for (int call = 0; call < kCheckedCalls; ++call) {
      std::memset(buffer.values, 0, table_.rows() * sizeof(double));
      evaluate();
      require(agree(ours_, theirs_, table_.rows(), workload == "filter", peer.is_nullable),
              name + ": the results differ");
    }

    // Both are timed on one output, since where a buffer lies changes its speed.
    const NumericTask task = task_for(ours_);
    compare({"numeric", name, "SIMD C++", 1.1, static_cast<double>(table_.rows())}, arguments_, evaluate,
            [&] { peer.run(task); });
  }

  const Arguments& arguments_;
  Engine engine_;
  UniformTable table_;
  Output ours_;
  Output theirs_;
};

void run(const Arguments& arguments) {
  for (const std::int64_t rows : {4096, 8'000'000}) {
    if (arguments.quick && rows > 4096) continue;
    Bench bench(arguments, rows);
    for (const std::string_view workload : kNumericWorkloads) bench.run(workload);
    bench.run("nulls");
  }
}

}  // namespace
}  // namespace treejit::bench

int main(int argc, char** argv) { return treejit::bench::run_main(argc, argv, treejit::bench::run); }
