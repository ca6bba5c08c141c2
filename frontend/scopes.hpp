#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace treejit::frontend {

/// Nested lexical scopes. A look-up takes the same time however deeply they nest.
template <class Binding>
class Scopes {
 public:
  /// Opens a scope for as long as it lives.
  class Guard {
   public:
    explicit Guard(Scopes& scopes) : scopes_(scopes) { scopes_.starts_.push_back(scopes_.bound_.size()); }
    ~Guard() { scopes_.close(); }
    Guard(const Guard&) = delete;
    Guard& operator=(const Guard&) = delete;

   private:
    Scopes& scopes_;
  };

  /// Binds a name in the innermost scope. Gives false, and binds nothing, if that scope has it already.
  bool bind(std::string_view name, Binding binding) {
    Stack& stack = stacks_[std::string(name)];
    if (!stack.empty() && stack.back().first == starts_.size()) return false;
    stack.emplace_back(starts_.size(), std::move(binding));
    bound_.push_back(&stack);
    return true;
  }

  /// The innermost binding, valid until the name is next bound; null if there is none.
  Binding* find(std::string_view name) {
    const auto found = stacks_.find(std::string(name));
    return found == stacks_.end() || found->second.empty() ? nullptr : &found->second.back().second;
  }

  [[nodiscard]] std::vector<std::string_view> visible_names() const {
    std::vector<std::string_view> names;
    for (const auto& [name, stack] : stacks_) {
      if (!stack.empty()) names.push_back(name);
    }
    return names;
  }

 private:
  using Stack = std::vector<std::pair<std::size_t, Binding>>;

  void close() {
    for (; bound_.size() > starts_.back(); bound_.pop_back()) bound_.back()->pop_back();
    starts_.pop_back();
  }

  std::unordered_map<std::string, Stack> stacks_;
  std::vector<Stack*> bound_;
  std::vector<std::size_t> starts_;
};

}  // namespace treejit::frontend
