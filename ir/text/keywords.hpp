#pragma once

#include <array>
#include <string_view>
#include <utility>

#include "ir/op.hpp"

namespace treejit::ir {

inline constexpr std::array<std::pair<std::string_view, Effects>, 6> kEffectNames = {{{"allocates", kAllocates},
                                                                                      {"reads", kReads},
                                                                                      {"writes", kWrites},
                                                                                      {"raises", kRaises},
                                                                                      {"calls", kCalls},
                                                                                      {"host", kHost}}};

}  // namespace treejit::ir
