#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "frontend/source/token.hpp"

namespace treejit::frontend::source {

Token scan_kenpali(Cursor& cursor);

/// What comes after a token, or after the bracket that closes it. It tells a pattern from an expression.
enum class Follower : std::uint8_t { Other, Equals, Arrow, Colon, ItemEnd };

/// The follower of each token, by the token's offset. Scans the whole text, so its faults are found first.
std::vector<Follower> find_followers(std::string_view text, const ir::Limits& limits);

/// Throws one of the errors that Kenpali names. Its details are `first_details`, then `start` and `end`.
[[noreturn]] void fail_kenpali(std::string_view text, const ir::Span& span, std::string type, std::string message,
                               const std::string& first_details = {});

}  // namespace treejit::frontend::source
