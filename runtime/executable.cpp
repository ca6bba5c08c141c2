#include "runtime/executable.hpp"

#include <algorithm>
#include <stdexcept>
#include <string_view>
#include <unordered_set>

#include "ir/analysis/cost.hpp"
#include "ir/support/stack.hpp"
#include "runtime/interpreter/assembler.hpp"
#include "runtime/interpreter/interpreter.hpp"

namespace treejit::runtime {
namespace {

/// A frame up to this size fits on any thread's stack.
constexpr std::size_t kSmallFrameBytes = std::size_t{16} << 10;

struct StringHash {
  std::size_t operator()(std::string_view text) const { return hash_bytes(text); }
};

void trace_inlined_calls(Evaluation& evaluation, const ir::Module& module, ir::SiteId site, std::uint32_t kept_depth) {
  evaluation.place_failure({&module, module.sites[site].place});
  for (const ir::Site* inner = &module.sites[site]; inner->depth > kept_depth; inner = &module.sites[inner->caller]) {
    if (inner->label != 0) evaluation.trace_failure(module.labels[inner->label]);
  }
}

}  // namespace

struct Executable::MemberSet {
  explicit MemberSet(const std::vector<ir::Constant>& members) {
    for (const ir::Constant& member : members) {
      if (member.kind == Kind::String) {
        strings.insert(member.text);
      } else if (member.kind == Kind::Bool) {
        booleans[member.number != 0 ? 1 : 0] = true;
      } else if (member.kind != Kind::Number) {
        whole_kinds |= ir::bit(member.kind);
      } else if (member.number == member.number) {
        numbers.push_back(member.number);
      }
    }
    std::sort(numbers.begin(), numbers.end());
  }

  std::unordered_set<std::string_view, StringHash> strings;
  std::vector<double> numbers;  ///< Sorted, without NaN.
  std::array<bool, 2> booleans{};
  unsigned whole_kinds = 0;
};

Executable::Executable(ir::Module module) : Executable(std::make_shared<const ir::Module>(std::move(module))) {}

Executable::Executable(std::shared_ptr<const ir::Module> module, const Guest* guest)
    : module_(std::move(module)), routines_(module_->functions.size()), row_cost_(ir::cost_of_row(*module_)) {
  bool has_streams = false;
  for (const ir::LibraryFunction& declaration : module_->library) {
    library_.push_back(find_library_code(declaration.name));
    if (library_.back() == nullptr) throw std::logic_error("the library function " + declaration.name + " has no code");
    has_streams = has_streams || declaration.result.may_be(ir::kStream);
  }
  for (const std::vector<ir::Constant>& members : module_->sets) sets_.emplace_back(members);
  ir::on_large_stack([&] {
    for (ir::FunctionId id = 0; id < routines_.size(); ++id) routines_[id] = assemble({*this, guest, has_streams}, id);
  });
  const Routine& entry = routines_[module_->entry];
  needs_large_stack_ = entry.makes_calls || entry.frame_bytes > kSmallFrameBytes;
}

Executable::~Executable() = default;

const Routine& Executable::routine(ir::FunctionId function) const { return routines_[function]; }

bool Executable::run(Evaluation& evaluation, Value* results) const noexcept {
  if (needs_large_stack_ && evaluation.stack_floor == 0) {
    bool succeeded = false;
    return guarded(evaluation, [&] { evaluation.enter([&] { succeeded = run(evaluation, results); }); }) && succeeded;
  }
  const Routine& entry = routines_[module_->entry];
  for (std::size_t i = 0; i < entry.result_count; ++i) clear(results[i]);
  // The entry is no call of the program's.
  ++evaluation.fuel;
  ++evaluation.depth_left;
  const bool succeeded = call_routine(evaluation, entry, nullptr, results);
  --evaluation.depth_left;
  return succeeded;
}

bool Executable::interpret(Evaluation& evaluation, ir::FunctionId function, Value* arguments,
                           Value* results) const noexcept {
  return execute(evaluation, routines_[function], arguments, results);
}

bool Executable::is_member(std::uint32_t set, const Value& value) const noexcept {
  const MemberSet& members = sets_[set];
  if (value.is(ir::kString)) return members.strings.contains(value.as_string());
  if (value.is(ir::kBool)) return members.booleans[value.as_bool() ? 1 : 0];
  if (!value.is(ir::kNumber)) return value.is(members.whole_kinds);
  const auto found = std::lower_bound(members.numbers.begin(), members.numbers.end(), value.as_number());
  return found != members.numbers.end() && *found == value.as_number();
}

void Executable::unwind_to_handler(Evaluation& evaluation, ir::SiteId site, ir::SiteId handler) const noexcept {
  trace_inlined_calls(evaluation, *module_, site, module_->sites[handler].depth);
}

void Executable::unwind_out_of(Evaluation& evaluation, ir::SiteId site, ir::FunctionId function) const noexcept {
  trace_inlined_calls(evaluation, *module_, site, 0);
  const ir::FunctionTraits& traits = module_->functions[function].traits;
  if (traits.traced) evaluation.trace_failure(traits.label);
}

}  // namespace treejit::runtime
