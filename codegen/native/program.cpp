#include "codegen/native/program.hpp"

#include <cstddef>

#include "codegen/native/function.hpp"
#include "codegen/native/signature.hpp"
#include "codegen/native/survey.hpp"
#include "runtime/evaluation.hpp"

namespace treejit::codegen {
namespace {

Val value_at(Emitter& out, Val values, std::size_t index) {
  return out.offset(values, static_cast<std::int64_t>(index) * kValueBytes);
}

class ProgramEmitter : Surroundings {
 public:
  ProgramEmitter(Emitter& out, const ir::Module& module, const std::string& name)
      : out_(out), data_(out), module_(module), name_(name), typed_(module.functions.size()) {}

  std::vector<Val> emit() {
    const std::vector<Role> roles = assign_roles(module_);
    std::vector<Val> entries(roles.size());
    for (ir::FunctionId id = 0; id < roles.size(); ++id) {
      if (!roles[id].compiled || id == module_.entry) continue;
      typed_[id] = declare_typed_function(out_, module_.functions[id], name_of(id));
    }
    entries[module_.entry] = has_large_frame(module_.entry) ? emit_guarded_main() : emit_main(name_, Linkage::Exported);
    for (ir::FunctionId id = 0; id < roles.size(); ++id) {
      if (typed_[id] == nullptr) continue;
      has_large_frame(id) ? emit_guarded_typed(id) : emit_typed(id, typed_[id]);
      if (roles[id].called_by_runtime) entries[id] = emit_adapter(id);
    }
    return entries;
  }

 private:
  Val evaluation() override { return Emitter::parameter(out_.function(), 0); }
  Val typed_function(ir::FunctionId function) override { return typed_[function]; }

  Datum input(std::uint32_t index, ir::Type type) override {
    const Val inputs = out_.load(out_.ptr, out_.offset(evaluation(), offsetof(runtime::EvaluationState, inputs)));
    return data_.load(type, value_at(out_, inputs, index));
  }

  [[nodiscard]] std::string name_of(ir::FunctionId id) const {
    std::string label = module_.functions[id].name;
    std::erase_if(label, [](unsigned char byte) { return byte <= ' ' || byte == '@'; });
    return name_ + "." + label;
  }

  [[nodiscard]] bool has_large_frame(ir::FunctionId id) const {
    return frame_bound(module_.functions[id]) > kSmallFrameBytes;
  }

  Val stack_floor() {
    return out_.load(out_.ptr, out_.offset(evaluation(), offsetof(runtime::EvaluationState, stack_floor)));
  }

  Val begin_entry(const std::string& name, Linkage linkage = Linkage::Exported) {
    const Val entry = out_.add_function(name, out_.i1, {out_.ptr, out_.ptr, out_.ptr}, linkage);
    out_.begin_function(entry);
    return entry;
  }

  Val emit_main(const std::string& name, Linkage linkage) {
    const Val entry = begin_entry(name, linkage);
    FunctionEmitter body(out_, module_, module_.entry, *this);
    if (const FunctionEmitter::Yielded outputs = body.emit_body()) {
      for (std::size_t index = 0; index < outputs->size(); ++index) {
        data_.store((*outputs)[index], value_at(out_, Emitter::parameter(entry, 2), index));
      }
      out_.give(out_.boolean(true));
    }
    if (body.finish()) out_.give(out_.boolean(false));
    return entry;
  }

  /// Leaves the host's stack before a large frame is made.
  Val emit_guarded_main() {
    const Val body = emit_main(name_ + ".body", Linkage::Internal);
    const Val entry = begin_entry(name_);
    const Val results = Emitter::parameter(entry, 2);
    const Block small = out_.add_block();
    const Block large = out_.add_block();
    out_.branch(out_.is_nonzero(stack_floor()), large, small);
    out_.move_to(small);
    out_.give(out_.call_external("treejit_rt_run_on_large_stack", out_.i1, {evaluation(), results}));
    out_.move_to(large);
    out_.give(out_.call(body, {evaluation(), Emitter::parameter(entry, 1), results}));
    return entry;
  }

  /// Checks the stack before a large frame is made; a small one is checked from within.
  void emit_guarded_typed(ir::FunctionId id) {
    const ir::Function& function = module_.functions[id];
    const Val body = declare_typed_function(out_, function, name_of(id) + ".body");
    emit_typed(id, body);
    out_.begin_function(typed_[id]);
    const Block full = out_.add_block();
    const Block roomy = out_.add_block();
    const Val least = out_.offset(stack_floor(), frame_bound(function));
    out_.branch(out_.compare(LLVMIntULT, out_.intrinsic("llvm.stacksave", {out_.ptr}, {}), least), full, roomy);
    out_.move_to(full);
    out_.call_external("treejit_rt_fail_call_depth", out_.void_type, {evaluation()});
    return_typed_failure(out_);
    out_.move_to(roomy);
    std::vector<Val> arguments(LLVMCountParams(typed_[id]));
    LLVMGetParams(typed_[id], arguments.data());
    out_.give(out_.call(body, arguments));
  }

  void emit_typed(ir::FunctionId id, Val function) {
    out_.begin_function(function);
    FunctionEmitter body(out_, module_, id, *this);
    body.bind_parameters(typed_parameters(out_, module_.functions[id]));
    body.count_call();
    if (const FunctionEmitter::Yielded results = body.emit_body()) return_typed(out_, results->front());
    if (body.finish()) return_typed_failure(out_);
  }

  /// Lets the runtime call a typed function.
  Val emit_adapter(ir::FunctionId id) {
    const ir::Function& function = module_.functions[id];
    const Val entry = begin_entry(name_of(id) + ".entry");
    std::vector<Datum> arguments;
    for (const ir::ValueId parameter : function.parameters()) {
      const Val address = value_at(out_, Emitter::parameter(entry, 1), arguments.size());
      arguments.push_back(data_.load(function.types[parameter], address));
    }
    const TypedOutcome outcome = call_typed_function(out_, typed_[id], evaluation(), arguments, function.results[0]);
    const auto deliver = [&]() -> Val {
      data_.store(outcome.result, Emitter::parameter(entry, 2));
      return nullptr;
    };
    out_.unless(outcome.ok, nullptr, deliver, Likely::Yes);
    out_.give(outcome.ok);
    return entry;
  }

  Emitter& out_;
  Data data_;
  const ir::Module& module_;
  const std::string& name_;
  std::vector<Val> typed_;  ///< By `FunctionId`.
};

class Cells : public Surroundings {
 public:
  Cells(Emitter& out, const ir::Module& module, std::span<const std::uint32_t> cell_of_input)
      : out_(out), module_(module), cell_of_input_(cell_of_input) {}

  Datum input(std::uint32_t index, ir::Type /*type*/) override {
    const Val cells = Emitter::parameter(out_.function(), 0);
    const Val cell = out_.load(out_.f64, out_.element(out_.f64, cells, out_.int64(cell_of_input_[index])));
    if (module_.inputs[index].type.may_be(ir::kNumber)) return Data(out_).number(cell);
    return Data(out_).boolean(out_.compare(LLVMRealUNE, cell, Emitter::zero(out_.f64)));
  }

 private:
  Emitter& out_;
  const ir::Module& module_;
  std::span<const std::uint32_t> cell_of_input_;
};

}  // namespace

std::vector<Val> emit_entries(Emitter& out, const ir::Module& module, const std::string& name) {
  return ProgramEmitter(out, module, name).emit();
}

Val emit_plain(Emitter& out, const ir::Module& module, std::span<const std::uint32_t> cell_of_input,
               const std::string& name) {
  const Val function = out.add_function(name, out.f64, {out.ptr}, Linkage::Exported);
  out.begin_function(function);
  Cells cells(out, module, cell_of_input);
  FunctionEmitter body(out, module, module.entry, cells);
  if (const FunctionEmitter::Yielded outputs = body.emit_body()) {
    const Val result = outputs->front().payload;
    out.give(Emitter::type_of(result) == out.f64 ? result : out.convert(LLVMUIToFP, result, out.f64));
  }
  body.finish();
  return function;
}

}  // namespace treejit::codegen
