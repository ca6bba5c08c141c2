#pragma once

// A string in a kernel is a tree of selects over constants and inputs. An op on it is the same tree over the op's
// answers at the leaves: folded for constants, a comparison of keys for short ones, and otherwise a scan.

#include <map>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "codegen/vector/flat.hpp"
#include "ir/support/function_ref.hpp"

namespace treejit::codegen::vector {

class Strings {
 public:
  explicit Strings(Flat& flat) : flat_(flat), graph_(flat.graph) {}

  Id constant(const std::string& text);
  Id input(std::uint32_t index);

  /// `same`, or one of the string tests.
  Id test(ir::Op op, Id left, Id right);
  Id length(ir::Op op, Id string);
  /// `members` ascend.
  Id member(Id string, const std::vector<std::string_view>& members);

 private:
  enum class Answer : std::uint8_t { Mask, Number };
  using Leaf = ir::FunctionRef<Id(std::uint32_t)>;

  Id distribute(Id string, Answer answer, Leaf leaf);
  Id distribute(Id string, Answer answer, Leaf leaf, std::unordered_map<Id, Id>& done);
  std::uint32_t index_of(const std::string& text);
  Id test_leaves(runtime::ScanTest test, std::uint32_t left, std::uint32_t right);
  Id test_input(runtime::ScanTest test, std::uint32_t left, const std::string& text);
  Id member_input(std::uint32_t string, const std::vector<std::string_view>& members);
  Id key_matches(std::uint32_t string, std::uint64_t bits, std::uint64_t wanted);
  Id scan(const Scan& scan);

  Flat& flat_;
  Graph& graph_;
  std::unordered_map<std::string, std::uint32_t> constants_;
  std::map<Scan, std::uint32_t> scans_;
  std::size_t visits_ = 0;
};

}  // namespace treejit::codegen::vector
