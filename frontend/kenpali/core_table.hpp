#pragma once

// Kenpali's Core library as data. Binding and checking of arguments are derived from each row's parameters.

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "ir/type.hpp"

namespace treejit::frontend::kenpali {

struct CoreFunction {
  enum class Trait : std::uint8_t {
    None,
    Total,        ///< With arguments of the right types it neither raises nor calls, so it is in no call trace.
    MakesStream,  ///< A program that names none of these never sees a stream.
  };

  std::string_view name;
  /// `a Number, n Number = 1, *rest Function, by: Function|Null = null, **details`. No type means any value. The
  /// default `?` leaves the parameter undefined.
  std::string_view parameters;
  Trait trait = Trait::None;
  /// The library function that takes the parameters in order, without `kenpali.`; by default the function's name.
  std::string_view body;
};

/// Its body takes the instance first.
struct CoreMethod {
  std::string_view owners;  ///< Classes, with bars between them.
  CoreFunction function;
};

struct Parameter {
  std::string_view name;
  std::string_view type;           ///< Names with bars between them, or empty. Of each element, for a rest parameter.
  std::string_view default_value;  ///< Empty if an argument is required.
  bool named = false;
  bool rest = false;
};

/// The values that a parameter's type admits.
struct Admitted {
  ir::Kinds kinds = ir::kNever;
  std::string_view instance_test;  ///< A library function that tells which instances are admitted besides.
};

std::span<const CoreFunction> core_functions();
std::span<const CoreMethod> core_methods();
/// The names of the classes and protocols.
std::span<const std::string_view> core_types();
const CoreFunction* find_core_function(std::string_view name);

std::vector<Parameter> parameters_of(const CoreFunction& function);
Admitted admitted_by(std::string_view type);
std::vector<std::string_view> split(std::string_view text, std::string_view separator);

}  // namespace treejit::frontend::kenpali
