#include "frontend/subscript/builtins.hpp"

#include <algorithm>
#include <limits>
#include <numbers>
#include <stdexcept>

#include "frontend/subscript/operators.hpp"
#include "frontend/words.hpp"
#include "ir/library.hpp"

namespace treejit::frontend::subscript {
namespace {

using ir::Op;
using ir::Ref;
using Doubles = std::numeric_limits<double>;

struct NamedNumber {
  std::string_view global;
  std::string_view name;
  double value = 0;
};

constexpr double kLargestSafeInteger = 9007199254740991.0;
constexpr auto kNumbers = std::to_array<NamedNumber>({
    {"Math", "E", std::numbers::e},
    {"Math", "PI", std::numbers::pi},
    {"Math", "LN2", std::numbers::ln2},
    {"Math", "LN10", std::numbers::ln10},
    {"Math", "LOG2E", std::numbers::log2e},
    {"Math", "LOG10E", std::numbers::log10e},
    {"Math", "SQRT2", std::numbers::sqrt2},
    {"Math", "SQRT1_2", std::numbers::sqrt2 / 2},
    {"Number", "EPSILON", Doubles::epsilon()},
    {"Number", "MAX_SAFE_INTEGER", kLargestSafeInteger},
    {"Number", "MIN_SAFE_INTEGER", -kLargestSafeInteger},
    {"Number", "MAX_VALUE", Doubles::max()},
    {"Number", "MIN_VALUE", Doubles::denorm_min()},
    {"Number", "POSITIVE_INFINITY", Doubles::infinity()},
    {"Number", "NEGATIVE_INFINITY", -Doubles::infinity()},
    {"Number", "NaN", Doubles::quiet_NaN()},
});
constexpr auto kParsers = std::to_array<std::string_view>({"parseFloat", "parseInt"});
constexpr auto kFunctionMethods = std::to_array<std::string_view>({"apply", "bind", "call"});

struct Family {
  ir::Kinds receivers = ir::kNever;
  std::string_view prefix;
};

constexpr auto kFamilies = std::to_array<Family>({{ir::kString, "js.string."},
                                                  {ir::kArray, "js.array."},
                                                  {ir::kNumber, "js.number."},
                                                  {ir::kInstance, "js.regex."},
                                                  {ir::kAny & ~kNullish, "js.any."}});

std::optional<BuiltIn> find_function(std::string function) {
  if (!ir::find_library_function(function)) return std::nullopt;
  return BuiltIn{.function = std::move(function)};
}

std::string prefix_of(std::string_view global) { return "js." + std::string(global) + "."; }

void add_names_after(std::string_view prefix, std::vector<std::string_view>& names) {
  const auto consider = [&](std::string_view name) {
    if (name.starts_with(prefix)) names.push_back(name.substr(prefix.size()));
  };
  const ir::Module& library = ir::library_named("js");
  for (const ir::Function& function : library.functions) consider(function.name);
  for (const ir::LibraryFunction& function : library.library) consider(function.name);
}

}  // namespace

Ref BuiltIn::value(ir::Builder& builder) const {
  if (function.empty()) return builder.constant(constant);
  return builder.emit(Op::Closure, {}, builder.library_function(function));
}

std::optional<BuiltIn> find_global(std::string_view name) {
  if (name == "undefined") return BuiltIn{};
  if (name == "NaN") return BuiltIn{ir::Constant::of_number(Doubles::quiet_NaN())};
  if (name == "Infinity") return BuiltIn{ir::Constant::of_number(Doubles::infinity())};
  return find_function(prefix_of("global").append(name));
}

std::optional<BuiltIn> find_member_of_global(std::string_view global, std::string_view name) {
  for (const NamedNumber& number : kNumbers) {
    if (number.global == global && number.name == name) return BuiltIn{ir::Constant::of_number(number.value)};
  }
  if (global == "Number" && is_among(kParsers, name)) return find_global(name);
  return find_function(prefix_of(global).append(name));
}

std::vector<std::string_view> members_of_global(std::string_view global) {
  std::vector<std::string_view> names;
  for (const NamedNumber& number : kNumbers) {
    if (number.global == global) names.push_back(number.name);
  }
  if (global == "Number") names.insert(names.end(), kParsers.begin(), kParsers.end());
  add_names_after(prefix_of(global), names);
  return names;
}

std::vector<Method> find_methods(std::string_view name) {
  std::vector<Method> methods;
  if (is_among(kFunctionMethods, name)) methods.push_back({ir::kFunction});
  for (const Family& family : kFamilies) {
    std::string function = std::string(family.prefix).append(name);
    if (ir::find_library_function(function)) methods.push_back({family.receivers, std::move(function)});
  }
  return methods;
}

std::vector<std::string_view> method_names(ir::Kinds kinds) {
  std::vector<std::string_view> names;
  if ((kinds & ir::kFunction) != 0) names.assign(kFunctionMethods.begin(), kFunctionMethods.end());
  for (const Family& family : kFamilies) {
    if ((kinds & family.receivers) != 0) add_names_after(family.prefix, names);
  }
  std::sort(names.begin(), names.end());
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

Ref Arguments::at(ir::Builder& builder, std::size_t position) const {
  if (position < values.size()) return values[position];
  if (!more) return builder.undefined();
  return builder.emit(Op::ArrayGet, {*more, builder.number(static_cast<double>(position - values.size()))});
}

Ref Arguments::from(ir::Builder& builder, std::size_t position) const {
  const std::size_t skipped = std::min(position, values.size());
  const Ref array = builder.emit(Op::Array, std::span(values).subspan(skipped));
  if (more && position == skipped) {
    builder.call_library("js.append_all", {array, *more});
  } else if (more) {
    builder.call_library("js.append_range", {array, *more, builder.number(static_cast<double>(position - skipped)),
                                             builder.emit(Op::ArrayLength, {*more})});
  }
  return array;
}

Arguments Arguments::after(Ref first) const {
  Arguments longer = *this;
  longer.values.insert(longer.values.begin(), first);
  return longer;
}

Ref call_built_in(ir::Builder& builder, std::string_view function, const Arguments& arguments) {
  const std::optional<ir::LibraryEntry> entry = ir::find_library_function(function);
  if (!entry) throw std::logic_error("no library function is named " + std::string(function));
  const ir::Module& library = *entry->library;
  const bool has_rest = entry->has_body && library.functions[entry->index].traits.has_rest;
  const std::size_t count = entry->has_body ? library.functions[entry->index].parameters().size()
                                            : library.library[entry->index].parameters.size();
  std::vector<Ref> operands;
  operands.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    operands.push_back(has_rest && i + 1 == count ? arguments.from(builder, i) : arguments.at(builder, i));
  }
  return builder.call_library(function, operands);
}

Ref call_value(ir::Builder& builder, Ref callee, Ref what, const Arguments& arguments) {
  const Ref function =
      builder.type_of(callee) == ir::kFunction ? callee : builder.call_library("js.require_function", {callee, what});
  if (!arguments.more) return builder.call(function, arguments.values);
  return builder.emit(Op::Apply, {function, arguments.values.empty() ? *arguments.more : arguments.from(builder, 0)});
}

}  // namespace treejit::frontend::subscript
