#pragma once

// A hash table of strings that holds no address, and whose bytes depend only on the members, so that a kernel can
// carry it as constant data. It must be aligned to 8 bytes.

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace treejit::runtime {

std::string make_lookup_table(std::span<const std::string_view> members);
/// `key` is the text's `string_key`.
bool table_holds(const char* table, std::uint64_t key, std::string_view text) noexcept;

}  // namespace treejit::runtime
