#pragma once

// The IR's text form, which docs/ir.md describes.

#include <string>
#include <string_view>

#include "ir/module.hpp"

namespace treejit::ir {

/// The version that a complete text states. The parser reads every version up to this one.
inline constexpr int kTextVersion = 1;

enum class Detail : std::uint8_t {
  Code,      ///< For people and tests: no version, places or sites.
  Complete,  ///< All of the module: parsing it gives one that behaves, fails and prints alike.
};

std::string print(const Module& module, Detail detail = Detail::Code);

/// Throws a `Failure` that names the line and column. The result is not verified.
Module parse(std::string_view text);

}  // namespace treejit::ir
