#include <algorithm>
#include <unordered_map>
#include <utility>

#include "ir/builder.hpp"
#include "ir/library.hpp"
#include "ir/support/stack.hpp"
#include "ir/text.hpp"
#include "ir/text/keywords.hpp"
#include "ir/text/scanner.hpp"

namespace treejit::ir {
namespace {

/// Reads the text twice: first all but the functions' bodies, so that a body may use what is declared after it.
class Parser {
 public:
  Parser(std::string_view text, Module& module) : in_(text), module_(module), builder_(module) {}

  void parse() {
    std::vector<Scanner> definitions;
    for (in_.skip_lines(); !in_.at_end(); in_.skip_lines()) {
      if (!in_.take_word("function")) {
        parse_declaration();
        continue;
      }
      in_.expect("@");
      const std::string name = in_.name();
      if (builder_.find_function(name)) in_.fail("@" + name + " is defined twice");
      const FunctionId id = builder_.declare(name);
      if (name == "main") module_.entry = id;
      definitions.push_back(in_);
      in_.skip_braces();
    }
    for (FunctionId id = 0; id < definitions.size(); ++id) {
      in_ = definitions[id];
      parse_function(id);
    }
  }

 private:
  struct Definition {
    std::string_view name;
    std::optional<Type> type;
  };

  void parse_declaration() {
    const std::string_view keyword = in_.word();
    if (keyword == "file") return in_.start_file(in_.string());
    if (keyword == "version") {
      const std::int64_t version = in_.integer();
      if (version < 1 || version > kTextVersion)
        in_.fail("version " + std::to_string(version) + " needs a newer treejit");
    } else if (keyword == "input") {
      std::string name = in_.string();
      in_.expect(":");
      module_.inputs.push_back({std::move(name), in_.type()});
    } else if (keyword == "declare") {
      parse_library_function();
    } else if (keyword == "host") {
      parse_host_function();
    } else if (keyword == "set") {
      std::vector<Constant>& set = module_.sets.emplace_back();
      if (!in_.at_end_of_instruction()) comma_separated([&] { set.push_back(in_.literal()); });
    } else if (keyword == "place") {
      Place place{.key = in_.string()};
      place.parent = in_.index();
      place.span = {in_.index(), in_.index(), in_.index(), in_.index()};
      if (!in_.at_end_of_instruction()) place.declared = DeclaredRange{in_.integer(), in_.integer()};
      module_.places.push_back(std::move(place));
    } else if (keyword == "label") {
      module_.labels.push_back(in_.string());
    } else if (keyword == "site") {
      module_.sites.push_back({in_.index(), in_.index(), in_.index(), in_.index()});
    } else {
      in_.fail("expected a function or a declaration, found '" + std::string(keyword) + "'");
    }
    if (!in_.at_end_of_instruction()) in_.fail("expected the end of the line");
  }

  void comma_separated(FunctionRef<void()> item) {
    for (item(); in_.take(","); item()) in_.skip_lines();
  }

  template <class Declaration>
  void parse_signature(Declaration& declaration) {
    in_.expect("(");
    if (in_.peek() != ')') {
      comma_separated([&] { declaration.parameters.push_back(in_.type()); });
      declaration.variadic = in_.take("...");
    }
    in_.expect(")");
    in_.expect("->");
    declaration.result = in_.type();
  }

  void parse_library_function() {
    LibraryFunction function{.name = std::string(in_.word())};
    parse_signature(function);
    while (!in_.at_end_of_instruction()) {
      const std::string_view word = in_.word();
      const auto* effect =
          std::find_if(kEffectNames.begin(), kEffectNames.end(), [&](auto& row) { return row.first == word; });
      if (effect == kEffectNames.end()) in_.fail("expected an effect, found '" + std::string(word) + "'");
      function.effects |= effect->second;
    }
    if (!declared_.emplace(function.name, builder_.declare_library(function)).second) {
      in_.fail(function.name + " is declared twice");
    }
  }

  void parse_host_function() {
    HostFunction function{.name = in_.string()};
    parse_signature(function);
    function.pure = in_.take_word("pure");
    function.typed = in_.take_word("typed");
    function.has_batch = in_.take_word("batch");
    module_.host_functions.push_back(std::move(function));
  }

  std::vector<Definition> parse_definitions() {
    std::vector<Definition> definitions;
    if (in_.peek() != '%') return definitions;
    comma_separated([&] {
      in_.expect("%");
      definitions.push_back({in_.word()});
      if (in_.take(":")) definitions.back().type = in_.type();
    });
    return definitions;
  }

  void bind(const std::vector<Definition>& definitions, Refs values) {
    if (definitions.size() != values.size()) in_.fail("expected " + std::to_string(values.size()) + " names");
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (const std::optional<Type>& type = definitions[i].type) builder_.set_type(values[i], *type);
      const auto [entry, added] = values_.try_emplace(definitions[i].name, values[i]);
      shadowed_.emplace_back(definitions[i].name, added ? std::nullopt : std::optional(entry->second));
      entry->second = values[i];
    }
  }

  void unbind_to(std::size_t count) {
    for (; shadowed_.size() > count; shadowed_.pop_back()) {
      const auto& [name, outer] = shadowed_.back();
      if (outer) {
        values_[name] = *outer;
      } else {
        values_.erase(name);
      }
    }
  }

  void parse_function(FunctionId id) {
    in_.expect("(");
    const std::vector<Definition> parameters = parse_definitions();
    in_.expect(")");
    std::vector<Type> results;
    if (in_.take("->")) comma_separated([&] { results.push_back(in_.type()); });
    while (in_.peek() != '{') parse_trait(module_.functions[id]);
    builder_.define_many(id, std::vector<Type>(parameters.size(), kAny), [&](Refs values) {
      bind(parameters, values);
      return parse_region({}, std::max<std::size_t>(results.size(), 1));
    });
    unbind_to(0);
    if (!results.empty()) module_.functions[id].results = std::move(results);
  }

  void parse_trait(Function& function) {
    if (in_.take_word("captures")) {
      function.capture_count = in_.index();
    } else if (in_.take_word("rest")) {
      function.traits.has_rest = true;
    } else if (in_.take_word("builtin")) {
      function.traits.builtin = true;
    } else if (in_.take_word("traced")) {
      function.traits.traced = true;
    } else if (in_.take_word("label")) {
      function.traits.label = in_.string();
    } else {
      in_.fail("expected a trait of the function or '{'");
    }
  }

  /// Gives what the region yields; for one that does not, `expected` values that are never used.
  std::vector<Ref> parse_region(Refs parameters, std::size_t expected) {
    const std::size_t outer_names = shadowed_.size();
    const SiteId outer_site = builder_.site();
    in_.expect("{");
    in_.skip_lines();
    if (in_.take("^")) bind(parse_definitions(), parameters);
    std::vector<Ref> yielded;
    bool ended = false;
    for (in_.skip_lines(); !in_.take("}"); in_.skip_lines()) {
      if (ended) in_.fail("expected '}' after the terminator");
      const std::vector<Definition> definitions = parse_definitions();
      if (!definitions.empty()) in_.expect("=");
      const std::string_view name = in_.word();
      if (name == "yield") {
        parse_site();
        yielded = parse_operands();
        ended = true;
        continue;
      }
      const std::vector<Ref> results = parse_operation(name, definitions.size());
      if (name == "raise" || name == "unreachable") {
        yielded.assign(expected, builder_.undefined());
        ended = true;
      }
      if (!definitions.empty()) bind(definitions, results);
      if (!in_.at_end_of_instruction()) in_.fail("expected the end of the instruction");
    }
    unbind_to(outer_names);
    builder_.set_site(outer_site);
    return yielded;
  }

  SiteId parse_site() { return in_.take("!") ? in_.index() : 0; }

  Ref parse_operand() {
    if (in_.take("%")) {
      const std::string_view name = in_.word();
      const auto found = values_.find(name);
      if (found == values_.end()) in_.fail("%" + std::string(name) + " is not defined here");
      return found->second;
    }
    if (!in_.take("(")) return builder_.constant(in_.literal());
    in_.skip_lines();
    const std::vector<Ref> results = parse_operation(in_.word(), 1);
    if (results.size() != 1) in_.fail("an operand must have one result");
    in_.skip_lines();
    in_.expect(")");
    return results.front();
  }

  std::vector<Ref> parse_operands() {
    std::vector<Ref> operands;
    if (!in_.at_end_of_instruction()) comma_separated([&] { operands.push_back(parse_operand()); });
    return operands;
  }

  std::uint32_t index_below(std::size_t count) {
    const std::uint32_t index = in_.index();
    if (index >= count) in_.fail("nothing is declared with the index " + std::to_string(index));
    return index;
  }

  std::uint32_t parse_immediate(Immediate kind) {
    switch (kind) {
      case Immediate::KindSet:
        return in_.type().kinds;
      case Immediate::Input:
        return index_below(module_.inputs.size());
      case Immediate::Set:
        return index_below(module_.sets.size());
      case Immediate::Host:
        return index_below(module_.host_functions.size());
      case Immediate::Function: {
        in_.expect("@");
        const std::string name = in_.name();
        if (const std::optional<FunctionId> id = builder_.find_function(name)) return *id;
        const std::optional<LibraryEntry> entry = find_library_function(name);
        if (!entry || !entry->has_body) in_.fail("@" + name + " is not defined");
        return builder_.library_function(name);
      }
      default:
        return 0;
    }
  }

  Ref parse_library_call(std::string_view name, SiteId site) {
    const std::string key(name);
    if (!declared_.contains(key) && !builder_.find_function(key) && !find_library_function(name)) {
      in_.fail("no library function is named " + key);
    }
    const std::vector<Ref> arguments = parse_operands();
    builder_.set_site(site);
    return builder_.call_library(name, arguments);
  }

  std::vector<Ref> parse_operation(std::string_view name, std::size_t expected) {
    check_stack();
    const SiteId site = parse_site();
    if (name.find('.') != name.npos) return {parse_library_call(name, site)};
    const std::optional<Op> op = op_named(name);
    if (!op || op == Op::Yield) in_.fail("expected an op, found '" + std::string(name) + "'");
    if (op == Op::CallLibrary) return {parse_library_call(in_.word(), site)};
    builder_.set_site(site);
    if (op == Op::Const) return {builder_.constant(in_.literal())};
    const OpInfo& row = info(*op);
    const std::uint32_t immediate = parse_immediate(row.immediate);
    if (row.immediate != Immediate::None) in_.take(",");
    const std::vector<Ref> operands = parse_operands();
    if (operands.size() < row.required_operands || (!row.variadic && operands.size() > row.required_operands)) {
      in_.fail(std::string(name) + " takes " + std::to_string(row.required_operands) + " operands");
    }
    builder_.set_site(site);
    if (region_count(*op) > 0) return parse_structure(*op, operands, expected);
    const Ref result = builder_.emit(*op, operands, immediate);
    return row.result.is_never() ? std::vector<Ref>() : std::vector<Ref>{result};
  }

  std::vector<Ref> parse_structure(Op op, const std::vector<Ref>& operands, std::size_t expected) {
    if (op == Op::Loop) {
      return builder_.loop(operands.front(), std::span(operands).subspan(1),
                           [&](Refs parameters) { return parse_region(parameters, operands.size()); });
    }
    if (op == Op::Try) {
      return builder_.attempt([&] {
        const std::vector<Ref> yielded = parse_region({}, 1);
        if (yielded.size() != 1) in_.fail("the region of a try yields one value");
        return yielded.front();
      });
    }
    const auto checked = [&](std::vector<Ref> yielded) {
      if (yielded.size() != expected) in_.fail("each branch must yield " + std::to_string(expected) + " values");
      return yielded;
    };
    return builder_.if_else_many(
        operands.front(), [&] { return checked(parse_region({}, expected)); },
        [&] { return checked(in_.take_word_after_lines("else") ? parse_region({}, expected) : std::vector<Ref>()); });
  }

  Scanner in_;
  Module& module_;
  Builder builder_;
  std::unordered_map<std::string, std::uint32_t> declared_;
  std::unordered_map<std::string_view, Ref> values_;
  std::vector<std::pair<std::string_view, std::optional<Ref>>> shadowed_;
};

}  // namespace

Module parse(std::string_view text) {
  Module module;
  on_large_stack([&] { Parser(text, module).parse(); });
  return module;
}

}  // namespace treejit::ir
