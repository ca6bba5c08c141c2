#include "codegen/vector/strings.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "ir/support/stack.hpp"
#include "runtime/native/string_key.hpp"
#include "runtime/operations.hpp"

namespace treejit::codegen::vector {
namespace {

using ir::Op;
using runtime::ScanTest;

/// A test of two choices visits every pair of their leaves.
constexpr std::size_t kMostVisits = 400'000;
constexpr std::size_t kBytesOfVisit = 16;
/// Past these, a look-up in a table is quicker than a test for each member.
constexpr std::size_t kMostComparedKeys = 24;
constexpr std::size_t kMostScannedMembers = 2;

ScanTest scan_test(Op op) {
  // clang-format off
  switch (op) {
    case Op::StringLt:      return ScanTest::Less;
    case Op::StringLtUtf16: return ScanTest::LessUtf16;
    case Op::StartsWith:    return ScanTest::StartsWith;
    case Op::EndsWith:      return ScanTest::EndsWith;
    case Op::Contains:      return ScanTest::Contains;
    case Op::Like:          return ScanTest::Like;
    default:                return ScanTest::Same;
  }
  // clang-format on
}

/// The plainer test that a pattern is, if its only wildcards are `%` at its ends.
std::optional<std::pair<ScanTest, std::string>> plain_pattern(std::string_view pattern) {
  const bool open_start = pattern.starts_with('%');
  if (open_start) pattern.remove_prefix(1);
  const bool open_end = pattern.ends_with('%');
  if (open_end) pattern.remove_suffix(1);
  if (pattern.find_first_of("%_\\") != std::string_view::npos) return std::nullopt;
  const ScanTest closed_end = open_start ? ScanTest::EndsWith : ScanTest::Same;
  return std::pair(open_end ? (open_start ? ScanTest::Contains : ScanTest::StartsWith) : closed_end,
                   std::string(pattern));
}

bool fits_key(std::string_view text) { return text.size() <= runtime::kKeyBytes; }

}  // namespace

std::uint32_t Strings::index_of(const std::string& text) {
  const auto [entry, added] = constants_.try_emplace(text, static_cast<std::uint32_t>(flat_.strings.size()));
  if (added) flat_.strings.push_back({.text = text});
  return entry->second;
}

Id Strings::constant(const std::string& text) { return graph_.constant(index_of(text)); }

Id Strings::input(std::uint32_t index) {
  flat_.strings.push_back({.input = static_cast<std::int32_t>(index)});
  return graph_.constant(static_cast<double>(flat_.strings.size() - 1));
}

Id Strings::distribute(Id string, Answer answer, Leaf leaf) {
  std::unordered_map<Id, Id> done;
  return distribute(string, answer, leaf, done);
}

Id Strings::distribute(Id string, Answer answer, Leaf leaf, std::unordered_map<Id, Id>& done) {
  if (const auto known = done.find(string); known != done.end()) return known->second;
  if (++visits_ > kMostVisits) throw TooLarge();
  ir::check_stack();
  Node node = graph_[string];
  Id result = string;
  if (node.form == Form::Constant) {
    result = leaf(static_cast<std::uint32_t>(graph_.constant_value(string)));
  } else if (node.form == Form::Select) {
    const Id yes = distribute(node.operands[1], answer, leaf, done);
    const Id no = distribute(node.operands[2], answer, leaf, done);
    result =
        answer == Answer::Mask ? graph_.blend(node.operands[0], yes, no) : graph_.select(node.operands[0], yes, no);
  } else if (answer == Answer::Mask) {
    // An obstacle of its own, since two tests of one unknown string need not agree.
    flat_.obstacles.push_back(flat_.obstacles[node.data]);
    node.data = flat_.obstacles.size() - 1;
    result = graph_.test(node);
  }
  return done[string] = result;
}

Id Strings::test(Op op, Id left, Id right) {
  return distribute(left, Answer::Mask, [&](std::uint32_t first) {
    return distribute(right, Answer::Mask,
                      [&](std::uint32_t second) { return test_leaves(scan_test(op), first, second); });
  });
}

Id Strings::test_leaves(ScanTest test, std::uint32_t left, std::uint32_t right) {
  if (test == ScanTest::Same && left == right) return kTrue;
  if (test == ScanTest::Same && flat_.strings[left].input < 0) std::swap(left, right);
  if (flat_.strings[right].input >= 0) return scan({test, left, right});
  const std::string text = flat_.strings[right].text;
  if (flat_.strings[left].input >= 0) return test_input(test, left, text);
  // Comparing long texts counts as further visits.
  const std::string& other = flat_.strings[left].text;
  visits_ += test == ScanTest::Like ? runtime::string_test_steps(Op::Like, other, text)
                                    : (other.size() + text.size()) / kBytesOfVisit;
  if (visits_ > kMostVisits) throw TooLarge();
  return runtime::passes(test, other, text) ? kTrue : kFalse;
}

Id Strings::test_input(ScanTest test, std::uint32_t left, const std::string& text) {
  if (test == ScanTest::Like) {
    if (const auto plain = plain_pattern(text)) return test_input(plain->first, left, plain->second);
  }
  if (text.empty() && test >= ScanTest::StartsWith && test <= ScanTest::Contains) return kTrue;
  if (test == ScanTest::Same && fits_key(text)) return key_matches(left, ~std::uint64_t{0}, runtime::string_key(text));
  // A key is padded with zeros, so a match of any other last byte shows that the string is long enough.
  if (test == ScanTest::StartsWith && fits_key(text) && text.back() != '\0') {
    const std::uint64_t bits = (std::uint64_t{1} << (8 * text.size())) - 1;
    return key_matches(left, bits, runtime::string_key(text) & bits);
  }
  return scan({test, left, index_of(text)});
}

Id Strings::key_matches(std::uint32_t string, std::uint64_t bits, std::uint64_t wanted) {
  const Id key = graph_.add({.form = Form::Key, .data = static_cast<std::uint64_t>(flat_.strings[string].input)});
  return graph_.test({.form = Form::SameBits,
                      .operands = {key, graph_.add({.form = Form::Constant, .data = bits}),
                                   graph_.add({.form = Form::Constant, .data = wanted})}});
}

Id Strings::scan(const Scan& scan) {
  const auto [entry, added] = scans_.try_emplace(scan, static_cast<std::uint32_t>(flat_.scans.size()));
  if (added) flat_.scans.push_back(scan);
  return graph_.test({.form = Form::Scan, .data = entry->second});
}

Id Strings::length(Op op, Id string) {
  return distribute(string, Answer::Number, [&](std::uint32_t leaf) {
    const runtime::StringChoice& choice = flat_.strings[leaf];
    if (choice.input >= 0) {
      return graph_.add({.form = Form::Length, .op = op, .data = static_cast<std::uint64_t>(choice.input)});
    }
    return graph_.constant(op == Op::StringLength ? runtime::op::StringLength::apply(choice.text)
                                                  : runtime::op::StringLengthUtf16::apply(choice.text));
  });
}

Id Strings::member(Id string, const std::vector<std::string_view>& members) {
  return distribute(string, Answer::Mask, [&](std::uint32_t leaf) {
    if (flat_.strings[leaf].input >= 0) return member_input(leaf, members);
    return std::binary_search(members.begin(), members.end(), flat_.strings[leaf].text) ? kTrue : kFalse;
  });
}

Id Strings::member_input(std::uint32_t string, const std::vector<std::string_view>& members) {
  const auto keys = static_cast<std::size_t>(std::count_if(members.begin(), members.end(), fits_key));
  if (keys > kMostComparedKeys || members.size() - keys > kMostScannedMembers) {
    return scan({ScanTest::Member, string, flat_.add_table(members)});
  }
  Id found = kFalse;
  for (const std::string_view text : members) {
    found = graph_.either(found, test_input(ScanTest::Same, string, std::string(text)));
  }
  return found;
}

}  // namespace treejit::codegen::vector
