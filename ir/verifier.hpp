#pragma once

// The invariants of a module:
//  1. Every index (value, region, function, constant, input, set, declaration, site, place, label) is in range.
//  2. A region belongs to one instruction, and ends in its only terminator.
//  3. A value is defined once, before its uses, in their region or one that encloses it.
//  4. Operands and results are as many as the op table, the callee or the regions' yields say.
//  5. An operand can be of the kind that its op reads, unless an `is` has tested it and the op may be dead code.
//  6. The entry function has no parameters, and a function that is called or closed over has one result.

#include <optional>
#include <string>

#include "ir/module.hpp"

namespace treejit::ir {

/// Describes the first broken invariant.
std::optional<std::string> find_fault(const Module& module);

/// Throws `std::logic_error` for a broken invariant.
void verify(const Module& module);

}  // namespace treejit::ir
