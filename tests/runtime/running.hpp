#pragma once

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "ir/text.hpp"
#include "ir/verifier.hpp"
#include "runtime/executable.hpp"
#include "runtime/json.hpp"

namespace treejit::runtime {

inline ir::Module parsed(const std::string& text) {
  ir::Module module = ir::parse(text);
  ir::verify(module);
  return module;
}

inline std::string json_of(Evaluation& evaluation, const Value& value) {
  std::string out;
  append_json(evaluation, out, value);
  return out;
}

/// The results as JSON, or `Type: message` and any calls. Checks that every reference is given back.
inline std::string outcome_of(Evaluation& evaluation, const std::vector<std::string>& inputs = {}) {
  std::string out;
  {
    std::vector<Value> row;
    for (const std::string& input : inputs) row.push_back(value_from_json(evaluation, input));
    evaluation.inputs = row.data();
    const ir::Module& module = evaluation.executable->module();
    std::vector<Value> results(module.functions[module.entry].results.size());
    const bool succeeded = evaluation.executable->run(evaluation, results.data()) && guarded(evaluation, [&] {
                             for (const Value& result : results) {
                               out += (out.empty() ? "" : ", ") + json_of(evaluation, result);
                             }
                           });
    if (!succeeded) {
      const ir::Diagnostic failure = evaluation.take_diagnostic();
      out = failure.type + ": " + failure.message + (failure.calls.empty() ? "" : " " + failure.calls);
    }
  }
  evaluation.heap.collect_cycles();
  EXPECT_EQ(evaluation.heap.live_bytes(), 0U);
  EXPECT_EQ(evaluation.depth_left, static_cast<std::int64_t>(evaluation.settings.limits.call_depth));
  evaluation.reset();
  return out;
}

inline std::string outcome_of(ir::Module module, const Settings& settings = {},
                              const std::vector<std::string>& inputs = {}) {
  const Executable executable(std::move(module));
  Evaluation evaluation(&executable, settings);
  return outcome_of(evaluation, inputs);
}

}  // namespace treejit::runtime
