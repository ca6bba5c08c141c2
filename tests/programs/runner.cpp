// Runs files of programs unoptimised and in every tier: `program_tests FOLDER|FILE... [--name TEXT] [--tier TIER]`.
//
// A file is tests/programs/<dialect>/*.jsonl, with a case a line:
//   name               What the case shows.
//   source | program   Source text, or a tree.
//   context, modules   Optional, as `treejit pipe` takes them.
//   value | error      The exact value, or the fields of the error that must match.
//   schema, rows, results   In place of those: one Arrow batch, with a {"value"} or an {"error"} for each row.
//   result_type        Optional: the result column's type.
//   metadata           Optional: what JSE returns beside the result.
//   deep               Optional: it needs more stack than there is under a sanitizer, where it is left out.
//   tier               Optional: the least tier that must run when `vector` is asked for.
//
// Values are compared exactly, the sign of zero and the order of keys included. Every tier's errors must also equal
// the unoptimised program's in every field. Rows run twice: as they are, and repeated in an awkward layout.

#include <algorithm>
#include <bit>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include "engine/reference.hpp"
#include "frontend/read.hpp"
#include "tests/engine/support/arrow_builder.hpp"
#include "treejit/treejit.hpp"

namespace treejit::testing {
namespace {

namespace fs = std::filesystem;
using frontend::Node;
using frontend::NodeKind;
using frontend::write_tree;

struct Mode {
  const char* name;
  Tier tier;
  bool optimise = true;
};

constexpr Mode kModes[] = {{"unoptimised", Tier::Interpreter, false},
                           {"interpreter", Tier::Interpreter},
                           {"native", Tier::Native},
                           {"vector", Tier::Vector}};

/// Enough for whole blocks and a tail.
constexpr std::size_t kAwkwardRows = 130;

frontend::Tree parse(std::string_view json) { return frontend::read_tree(json, {}); }

bool same(const Node& a, const Node& b) {
  return a.kind == b.kind && a.boolean == b.boolean && a.text == b.text &&
         std::bit_cast<std::uint64_t>(a.number) == std::bit_cast<std::uint64_t>(b.number) &&
         std::equal(a.children.begin(), a.children.end(), b.children.begin(), b.children.end(),
                    [](const Node* x, const Node* y) { return x->key == y->key && same(*x, *y); });
}

/// Whether `found` has the fields of `wanted`, and likewise within them.
bool covers(const Node& found, const Node& wanted) {
  if (!wanted.is(NodeKind::Object) || !found.is(NodeKind::Object)) return same(found, wanted);
  return std::all_of(wanted.children.begin(), wanted.children.end(), [&](const Node* field) {
    return found.find(field->key) != nullptr && covers(*found.find(field->key), *field);
  });
}

void require(bool holds, const std::string& otherwise) {
  if (!holds) throw std::runtime_error(otherwise);
}

const Node& field(const Node& object, const char* key) {
  require(object.find(key) != nullptr, std::string("the case has no \"") + key + '"');
  return *object.find(key);
}

/// One case, in one mode after another.
class Case {
 public:
  Case(const Engine& engine, Dialect dialect, const Node& spec) : engine_(engine), dialect_(dialect), spec_(spec) {}

  void run(const Mode& mode) {
    mode_ = &mode;
    errors_.clear();
    try {
      const Node* const text = spec_.find("source");
      const Source source(text != nullptr ? text->text : write_tree(field(spec_, "program")),
                          {.dialect = dialect_, .form = text != nullptr ? Form::Text : Form::Tree});
      spec_.find("schema") != nullptr ? run_rows(source) : run_once(source);
    } catch (const Error& error) {
      check_error(spec_, error.diagnostic(), "");
    }
    if (!reference_errors_) reference_errors_ = errors_;
    const auto [ours, theirs] =
        std::mismatch(errors_.begin(), errors_.end(), reference_errors_->begin(), reference_errors_->end());
    if (ours != errors_.end() && theirs != reference_errors_->end()) {
      require(false, "the error " + *ours + " differs from the first mode's " + *theirs);
    }
  }

 private:
  [[nodiscard]] const Engine& engine() const {
    static const Engine reference = detail::reference_engine();
    return mode_->optimise ? engine_ : reference;
  }

  [[nodiscard]] Options options() const {
    Options options{.tier = mode_->tier};
    if (const Node* const type = spec_.find("result_type")) options.result_types = {type->text};
    if (const Node* const modules = spec_.find("modules")) {
      options.modules.emplace();
      for (const Node* module : modules->children) options.modules->push_back(module->text);
    }
    return options;
  }

  void run_once(const Source& source) {
    const Node* const context = spec_.find("context");
    const Result result = engine().eval(source, context != nullptr ? write_tree(*context) : "{}", options());
    if (result.error() != nullptr) {
      check_error(spec_, *result.error(), "");
    } else {
      check_value(spec_, result.value(), "");
    }
    check_extras(result.tier(), result.metadata());
  }

  void run_rows(const Source& source) {
    const Schema schema = Schema::from_json(write_tree(field(spec_, "schema")));
    Options chosen = options();
    // Only JSON holds half of a surrogate pair.
    const bool has_escapes =
        spec_.find("results") != nullptr && write_tree(field(spec_, "results")).find("\\ud") != std::string::npos;
    if (chosen.result_types.empty() && has_escapes) chosen.result_types = {"json"};
    const Program program = engine().compile(source, schema, chosen);
    const Node& rows = field(spec_, "rows");
    const Node& wanted = field(spec_, "results");
    require(wanted.size() == rows.size(), "the case has not one result for each row");
    const std::size_t repeats = kAwkwardRows / std::max<std::size_t>(rows.size(), 1) + 1;
    for (const Layout& layout : {Layout{}, Layout{3, true, true, repeats}}) {
      const Results results = program.evaluate(Table(schema, rows, layout), {.on_error = OnError::Collect});
      require(results.report.rows == std::ssize(rows.children) * static_cast<std::int64_t>(layout.repeats),
              "rows are missing");
      auto error = results.report.errors.begin();
      for (std::int64_t row = 0; row < results.report.rows; ++row) {
        const Node& expected = wanted[static_cast<std::size_t>(row) % rows.size()];
        const std::string where =
            "row " + std::to_string(row) + (layout.offset != 0 ? " of the awkward layout: " : ": ");
        if (error != results.report.errors.end() && error->row == row) {
          check_error(expected, *error++, where);
        } else {
          check_value(expected, results.columns[0][row], where);
        }
      }
      check_extras(results.report.tier, program.metadata());
    }
  }

  static std::string expectation(const Node& expected) {
    if (const Node* const value = expected.find("value")) return "the value " + write_tree(*value);
    return expected.find("error") != nullptr ? "the error " + write_tree(*expected.find("error")) : "results";
  }

  static void check_value(const Node& expected, const Value& value, const std::string& where) {
    const std::string json = value.json();
    const Node* const wanted = expected.find("value");
    if (wanted != nullptr && same(parse(json).root(), *wanted)) return;
    require(false, where + "expected " + expectation(expected) + ", got the value " + json);
  }

  void check_error(const Node& expected, const Diagnostic& error, const std::string& where) {
    const std::string json = error.json();
    const Node* const wanted = expected.find("error");
    if (wanted == nullptr || !covers(parse(json).root(), *wanted)) {
      require(false, where + "expected " + expectation(expected) + ", got the error " + json);
    }
    if (error.type != "LimitError") errors_.push_back(json);
  }

  void check_extras(Tier tier, std::string_view metadata) const {
    if (const Node* const wanted = spec_.find("metadata")) {
      require(same(parse(metadata.empty() ? "{}" : metadata).root(), *wanted),
              "got the metadata " + std::string(metadata));
    }
    require(tier <= mode_->tier, "ran in tier " + std::string(name_of(tier)));
    if (const Node* const least = spec_.find("tier"); least != nullptr && mode_->tier == Tier::Vector) {
      require(tier >= tier_named(least->text).value(),
              "ran in tier " + std::string(name_of(tier)) + ", not " + least->text);
    }
  }

  const Engine& engine_;
  Dialect dialect_;
  const Node& spec_;
  const Mode* mode_ = nullptr;
  std::vector<std::string> errors_;
  std::optional<std::vector<std::string>> reference_errors_;
};

struct Session {
  Engine engine;
  std::string only_name;
  Tier highest = Tier::Vector;
  int passed = 0;
  int failed = 0;

  void run_line(const fs::path& file, int number, const std::string& line) {
    std::string what;
    try {
      const frontend::Tree tree = parse(line);
      const std::string& name = field(tree.root(), "name").text;
      if (name.find(only_name) == std::string::npos) return;
#ifdef TREEJIT_SANITIZED
      if (tree.root().find("deep") != nullptr) return;
#endif
      const std::optional<Dialect> dialect = dialect_named(file.parent_path().filename().string());
      require(dialect.has_value(), "the file's folder is not named after a dialect");
      Case test(engine, dialect.value_or(Dialect::Subscript), tree.root());
      for (const Mode& mode : kModes) {
        what = name + " [" + mode.name + "]: ";
        if (mode.tier <= std::max(highest, Tier::Interpreter)) test.run(mode);
      }
      ++passed;
    } catch (const std::exception& error) {
      std::printf("%s:%d: %s%.900s\n", file.c_str(), number, what.c_str(), error.what());
      std::fflush(stdout);
      ++failed;
    }
  }

  void run_file(const fs::path& file) {
    std::ifstream lines(file);
    if (!lines) run_line(file, 0, "");
    int number = 1;
    for (std::string line; std::getline(lines, line); ++number) {
      if (!line.empty()) run_line(file, number, line);
    }
  }
};

void add_files(const fs::path& path, std::vector<fs::path>& files) {
  if (!fs::is_directory(path)) return files.push_back(fs::absolute(path));
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(fs::absolute(path))) {
    if (entry.path().extension() == ".jsonl") files.push_back(entry.path());
  }
}

int run(std::span<char*> arguments) {
  Session session;
  std::vector<fs::path> files;
  for (std::size_t index = 1; index < arguments.size(); ++index) {
    const std::string_view argument = arguments[index];
    if (argument == "--name" && index + 1 < arguments.size()) {
      session.only_name = arguments[++index];
    } else if (argument == "--tier" && index + 1 < arguments.size()) {
      session.highest = tier_named(arguments[++index]).value_or(Tier::Vector);
    } else {
      add_files(argument, files);
    }
  }
  std::sort(files.begin(), files.end());
  for (const fs::path& file : files) session.run_file(file);
  std::printf("%d passed, %d failed\n", session.passed, session.failed);
  return session.passed > 0 && session.failed == 0 ? 0 : 1;
}

}  // namespace
}  // namespace treejit::testing

int main(int count, char** arguments) { return treejit::testing::run({arguments, static_cast<std::size_t>(count)}); }
