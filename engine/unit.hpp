#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/request.hpp"
#include "engine/tiers.hpp"
#include "runtime/batch/driver.hpp"
#include "runtime/executable.hpp"

namespace treejit::detail {

/// Some of a request's sources as one module, ready to run. The request must outlive it.
class Unit final : public runtime::batch::SingleOutputs {
 public:
  Unit(const Request& request, std::size_t first_output, std::size_t output_count);

  [[nodiscard]] const ir::Module& module() const { return executable_->module(); }
  [[nodiscard]] std::size_t first_output() const { return first_output_; }
  [[nodiscard]] std::span<const ir::Type> outputs() const { return module().functions[module().entry].results; }
  [[nodiscard]] std::span<const std::string> metadata() const { return metadata_; }
  /// By the module's inputs: the column, or the position in the context.
  [[nodiscard]] std::span<const std::size_t> columns() const { return columns_; }
  [[nodiscard]] const Tiers& tiers() const { return *tiers_; }

  /// Whether one output could tell that another ran: through the host, or by changing an array or object of the row.
  [[nodiscard]] bool outputs_interfere() const;

  [[nodiscard]] const runtime::batch::Code& alone(std::size_t output) const override;

 private:
  void describe_columns();
  void bind_host_functions();

  const Request& request_;
  std::size_t first_output_;
  std::vector<std::string> metadata_;
  std::unique_ptr<const runtime::Executable> executable_;
  std::vector<std::size_t> columns_;
  std::vector<runtime::batch::InputColumn> inputs_;
  std::vector<runtime::HostBinding> host_functions_;
  std::optional<Tiers> tiers_;

  mutable std::mutex single_outputs_mutex_;
  mutable std::vector<std::unique_ptr<const Unit>> single_outputs_;
};

}  // namespace treejit::detail
