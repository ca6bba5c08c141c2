// treejit's C++ API.
//
//   treejit::Engine engine;
//   treejit::Program program = engine.compile(treejit::Source("price * qty"), treejit::Schema(arrow_schema));
//   treejit::Results results = program.evaluate(arrow_batch);
//
// Lifetime. `Source`, `Schema`, `Function`, `Engine` and `Program` are handles: a copy is cheap and shares the object,
// which keeps alive all that it needs, so they may be destroyed in any order. A pointer, span or view passed to a call
// is borrowed until it returns, unless its comment says otherwise; one that a method returns lives as long as its
// object.
//
// Threads. Every const method may be called from many threads at once, and in a child after `fork`.
//
// Errors. A fault in a program, in data or in a call is thrown as an `Error`, and leaves every object usable.
//
// Growth. Structs gain fields at their end, with defaults that keep today's behaviour, so initialise them by field
// name. For a binary interface that holds across versions, use treejit.h.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "treejit/arrow.h"
#include "treejit/export.h"

namespace treejit {

namespace detail {
struct Access;
struct EngineState;
struct FunctionState;
struct ProgramState;
struct RowEvaluatorState;
struct SchemaState;
struct SourceState;
}  // namespace detail

/// The library's version, as `major.minor.patch`.
TREEJIT_API std::string_view version() noexcept;

enum class Dialect : std::uint8_t { Subscript, Fig, Jse, Kenpali, ScalarIq };

/// What runs a program, slowest first. `Auto` is only a request: interpret at once, and compile when that pays.
enum class Tier : std::uint8_t { Auto, Interpreter, Mixed, Native, Vector };

/// Names are the enumerators in lower case.
TREEJIT_API std::string_view name_of(Dialect dialect) noexcept;
TREEJIT_API std::string_view name_of(Tier tier) noexcept;
TREEJIT_API std::optional<Dialect> dialect_named(std::string_view name) noexcept;
TREEJIT_API std::optional<Tier> tier_named(std::string_view name) noexcept;

// ---------------------------------------------------------------------------------------------------------- Errors

/// A place in a program.
struct Location {
  std::optional<std::string> pointer;  ///< JSON pointer to the tree's node; the root's is empty.
  std::uint32_t line = 0;    ///< In the source's text, from 1. Zero if unknown, and then so are the next three.
  std::uint32_t column = 0;  ///< From 1, in code points.
  std::uint32_t begin = 0;   ///< Byte offset.
  std::uint32_t end = 0;     ///< Byte offset, exclusive.
  std::optional<std::int64_t> declared_start;  ///< What the tree states itself: Kenpali's `start`, Fig's `:m:n`.
  std::optional<std::int64_t> declared_end;
};

struct TREEJIT_API Diagnostic {
  /// A dialect's own, or `SyntaxError`, `NameError`, `TypeError`, `ArityError`, `EvalError`, `LimitError`,
  /// `SchemaError` (a bad schema, or data that does not match it) or `UsageError` (a wrong call of this API).
  std::string type;
  std::string message;
  Location location;
  std::string details;              ///< A JSON object, or empty.
  std::string calls;                ///< A JSON array of the functions that the error left, or empty.
  std::optional<std::int64_t> row;  ///< In the batch, from 0; in a stream, counted over all its batches.
  std::size_t output = 0;           ///< Which source, of several compiled together.

  /// An object with `type` and `message` and, where there are any, `details`, `calls`, `pointer`, `line`, `column`,
  /// `start` and `end` (the declared ones) and `row`.
  [[nodiscard]] std::string json() const;
};

class TREEJIT_API Error : public std::exception {
 public:
  explicit Error(Diagnostic diagnostic);
  [[nodiscard]] const Diagnostic& diagnostic() const noexcept { return *diagnostic_; }
  [[nodiscard]] const char* what() const noexcept override;

 private:
  std::shared_ptr<const Diagnostic> diagnostic_;
};

/// Past one of these comes a `LimitError` that names it and that no program can catch.
struct Limits {
  std::uint64_t program_bytes = std::uint64_t{64} << 20;
  std::uint64_t nesting = 100'000;      ///< Levels of a program's tree or of a value.
  std::uint64_t steps = 1'000'000'000;  ///< Calls, loop rounds and library work of one evaluation, which is one row.
  std::uint64_t call_depth = 100'000;
  std::uint64_t memory = std::uint64_t{1} << 30;  ///< Live bytes of one evaluation.
};

// ---------------------------------------------------------------------------------------------------------- Values

/// `Json` is any value as JSON text, and is how arrays, objects and functions cross the API. What JSON lacks is
/// written `{"$special": "undefined"}`, and likewise `NaN`, `Infinity`, `-Infinity` and `function`.
enum class Kind : std::uint8_t { Undefined, Null, Bool, Number, String, Json };

/// A view of a value: it does not own its text.
struct TREEJIT_API Value {
  Kind kind = Kind::Undefined;
  double number = 0;      ///< 1 or 0 for a bool.
  std::string_view text;  ///< UTF-8, for `String` and `Json`.

  static constexpr Value of_null() { return {Kind::Null, 0, {}}; }
  static constexpr Value of_bool(bool value) { return {Kind::Bool, value ? 1.0 : 0.0, {}}; }
  static constexpr Value of_number(double value) { return {Kind::Number, value, {}}; }
  static constexpr Value of_string(std::string_view value) { return {Kind::String, 0, value}; }
  static constexpr Value of_json(std::string_view json) { return {Kind::Json, 0, json}; }

  [[nodiscard]] std::string json() const;
};

/// One name of a context.
struct Binding {
  std::string_view name;
  Value value;
};

// --------------------------------------------------------------------------------------------------------- Programs

/// How a program's text is read. `Detect` takes it as a tree if it is JSE, or starts with `[` or `{` and reads as one.
enum class Form : std::uint8_t { Detect, Tree, Text };

struct SourceOptions {
  std::optional<Dialect> dialect;  ///< Without one, a tree's shape decides, and source text is Subscript.
  Form form = Form::Detect;
  std::string name;  ///< A file name or label, for logs, profilers and debuggers.
  Limits limits;     ///< Only `program_bytes` and `nesting` apply.
};

/// A parsed program. It belongs to no engine.
class TREEJIT_API Source {
 public:
  /// Copies and parses UTF-8 text: a tree in JSON, or a dialect's source text.
  explicit Source(std::string_view text, const SourceOptions& options = {});

  [[nodiscard]] std::string_view text() const noexcept;
  [[nodiscard]] std::string_view name() const noexcept;
  [[nodiscard]] Dialect dialect() const noexcept;
  [[nodiscard]] Form form() const noexcept;  ///< `Tree` or `Text`.
  [[nodiscard]] std::string tree() const;    ///< As compact JSON.

 private:
  friend struct detail::Access;
  std::shared_ptr<const detail::SourceState> state_;
};

struct Field {
  std::string name;
  /// As in a schema file: `float64`, `int32?`, `string`, `json`, `list<float64>`... docs/arrow.md has them all.
  std::string type;
};

/// The names and types of a table's columns, in the order of a batch's children.
class TREEJIT_API Schema {
 public:
  explicit Schema(const std::vector<Field>& fields);
  /// Copies a struct's schema; the caller still releases it. Columns that no program uses may be of any type.
  explicit Schema(const ArrowSchema& schema);
  /// Reads a schema file: `{"price": "float64?"}`, or `{"version": 1, "columns": {"price": "float64?"}}`.
  static Schema from_json(std::string_view json);

  [[nodiscard]] const std::vector<Field>& fields() const noexcept;
  /// Fills `out`, which the caller releases.
  void export_to(ArrowSchema& out) const;

 private:
  friend struct detail::Access;
  explicit Schema(std::shared_ptr<const detail::SchemaState> state);
  std::shared_ptr<const detail::SchemaState> state_;
};

/// One call of a dynamic host function. It and its arguments are valid until the function returns.
class TREEJIT_API Call {
 public:
  [[nodiscard]] virtual std::span<const Value> arguments() const noexcept = 0;
  /// Copies the result, which is null until this is called. To fail, throw: the program gets an error with the
  /// exception's message.
  virtual void set_result(const Value& value) = 0;

 protected:
  ~Call() = default;
};

struct FunctionOptions {
  /// The result depends on the arguments alone, so calls may be merged, dropped, repeated or made for any numbers.
  /// Any other function is called exactly when and as often as the program says.
  bool pure = false;
  std::string module;  ///< The JSE module that holds it; empty if it is always there.

  // For typed functions only.
  std::shared_ptr<void> user;  ///< Passed to each call, and kept as long as one can come.
  /// Computes `results[row]` from `arguments[parameter][row]`. A pure function that has this keeps the `vector` tier.
  void (*batch)(void* user, const double* const* arguments, double* results, std::size_t rows) = nullptr;
};

/// A function of the host. Subscript, Fig and Kenpali see it as a name, ScalarIQ as a `call`, JSE as a symbol; in
/// Subscript it is also the custom operator of that name. It runs on whichever threads evaluate the program.
///
/// A signature reads `(number, string|null, any...) -> number`, with the kinds `undefined`, `null`, `bool`, `number`,
/// `string`, `array`, `object` and `any`. Other arguments are an `ArityError` or a `TypeError`, without a call.
class TREEJIT_API Function {
 public:
  /// Takes and gives any values. `body` is destroyed with the last program, or cache entry, that can call it.
  static Function dynamic(std::string name, std::string_view signature, std::function<void(Call&)> body,
                          const FunctionOptions& options = {});
  /// Takes up to eight numbers or bools, gives one, and cannot fail. Bools are 1 and 0. Generated code calls it
  /// directly.
  template <class... Doubles>
  static Function typed(std::string name, std::string_view signature, double (*code)(void* user, Doubles...),
                        const FunctionOptions& options = {}) {
    static_assert((std::is_same_v<Doubles, double> && ...), "a typed function takes doubles");
    return of_address(std::move(name), signature, reinterpret_cast<void (*)()>(code), sizeof...(Doubles), options);
  }

 private:
  friend struct detail::Access;
  static Function of_address(std::string name, std::string_view signature, void (*code)(),
                             std::optional<std::size_t> arity, const FunctionOptions& options);
  explicit Function(std::shared_ptr<const detail::FunctionState> state);
  std::shared_ptr<const detail::FunctionState> state_;
};

/// How to compile.
struct Options {
  /// The highest tier, compiled at once; a program that cannot reach it runs in a lower one.
  Tier tier = Tier::Auto;
  std::uint64_t expected_rows = 0;  ///< Tells `Auto` how many rows are coming.
  /// By output, the result column's type: an integer or float type, `bool`, `string` or `json`, the last two also as
  /// `large_`. A value that it cannot hold is an error for its row. Where missing or empty: `float64`, `bool` or
  /// `string` if the result has that one kind besides null, else `json`.
  std::vector<std::string> result_types;
  std::vector<Function> functions;
  std::optional<std::vector<std::string>> modules;  ///< The JSE modules to load; absent for the default ones.
  Limits limits;       ///< The program's text has been held to those of its `SourceOptions` already.
  bool trace = false;  ///< Show the value of each subexpression that runs to `Listener::observe`.
};

/// Hears from a running program, on the thread that evaluates. A call with a listener uses one thread.
class TREEJIT_API Listener {
 public:
  virtual ~Listener();
  /// A line from Kenpali's `write` or `debug`, without its line break.
  virtual void write(std::string_view line);
  /// Under `Options::trace`, a subexpression's value as JSON. Operands come before their operation.
  virtual void observe(const Location& location, std::string_view json);
};

/// What a row's error does to a batch. A passed deadline or a cancellation always fails it.
enum class OnError : std::uint8_t {
  Fail,     ///< Throw the error of the first bad row.
  Null,     ///< Give null for that row and output.
  Collect,  ///< Give null, and list the error in the `Report`.
};

/// How to run one call.
struct RunOptions {
  OnError on_error = OnError::Fail;
  /// The most threads that share a large batch, the caller's included; zero for one a core.
  unsigned threads = 1;
  double timeout_seconds = 0;                 ///< For the whole call; zero for none.
  const std::atomic<bool>* cancel = nullptr;  ///< Set it from any thread, or a signal handler, to end the call.
  Listener* listener = nullptr;
};

/// Rows to evaluate: a struct array with a child for each of the schema's columns. treejit neither changes nor
/// releases it. A child that the program does not use is not looked at.
struct Batch {
  Batch(const ArrowArray& rows) : array(&rows) {}  // NOLINT(google-explicit-constructor)
  Batch(const ArrowArray& rows, const ArrowSchema& types) : array(&rows), schema(&types) {}

  const ArrowArray* array;
  /// If given, it is checked against the compiled one. An array alone shows its layout, but not its types.
  const ArrowSchema* schema = nullptr;
  /// If given, only these rows run, and result `i` is that of row `selection[i]`.
  std::optional<std::span<const std::uint32_t>> selection;
};

/// A result column, which owns its Arrow array and does not refer to the batch or the program.
class TREEJIT_API Column {
 public:
  Column(Column&& other) noexcept;
  Column& operator=(Column&& other) noexcept;
  ~Column();

  [[nodiscard]] const ArrowArray& array() const noexcept { return array_; }
  /// Reads a cell. Any cell of a `json` column but a null has the kind `Json`.
  [[nodiscard]] Value operator[](std::int64_t row) const;
  /// Hands the array and its type over to the caller, who releases them.
  void export_to(ArrowArray& array, ArrowSchema& schema) &&;

 private:
  friend struct detail::Access;
  Column(Schema results, std::size_t output) : results_(std::move(results)), output_(output) {}
  Schema results_;
  std::size_t output_;
  ArrowArray array_{};
};

/// The caller's memory for one output of a number or bool type. Bitmaps are Arrow's, of `(rows + 7) / 8` bytes.
struct Buffer {
  void* values = nullptr;            ///< An element a row, or a bitmap for `bool`. It must not overlap the batch.
  std::uint8_t* validity = nullptr;  ///< Without one, a null result is an error.
};

struct Report {
  Tier tier = Tier::Interpreter;   ///< The tier that ran.
  std::vector<Diagnostic> errors;  ///< Under `OnError::Collect`; by row, then by output.
  std::int64_t rows = 0;           ///< The results written or, for a filter, the rows that passed.
};

struct Results {
  std::vector<Column> columns;  ///< By output.
  Report report;
};

/// Why a part of a program missed a tier.
struct Remark {
  Tier missed = Tier::Vector;
  std::string reason;  ///< A stable name.
  std::string message;
  Location location;
};

struct Explanation {
  Tier tier = Tier::Interpreter;          ///< What a large batch runs in.
  std::vector<std::string> result_kinds;  ///< By output, such as `number|null`.
  std::vector<Remark> remarks;
};

enum class Listing : std::uint8_t { Ir, Llvm, Assembly };

/// One or more sources compiled for a schema. Its machine code is freed with its last handle and cache entry.
class TREEJIT_API Program {
 public:
  /// Takes the values of the schema's columns, bools as 1 and 0, and gives the result likewise.
  using NumberFunction = double (*)(const double* columns);

  /// Evaluates into new Arrow arrays.
  [[nodiscard]] Results evaluate(const Batch& batch, const RunOptions& options = {}) const;
  /// Evaluates into the caller's memory, a buffer an output. After a failure their contents are unspecified.
  Report evaluate_into(const Batch& batch, std::span<const Buffer> buffers, const RunOptions& options = {}) const;
  /// Takes `batches` over, unless it throws, and fills `results` with a stream of struct arrays, a child an
  /// output, that evaluates a batch whenever it is asked for one. What `options` points to must outlive it, and the
  /// timeout is for each batch. It cannot collect errors.
  void evaluate_stream(ArrowArrayStream& batches, ArrowArrayStream& results, const RunOptions& options = {}) const;

  /// Writes a bit a result, set where the program's one output is true. False, null and undefined do not pass, and any
  /// other value is an error for its row.
  Report filter(const Batch& batch, std::uint8_t* bitmap, const RunOptions& options = {}) const;
  /// Writes the batch's indices of the rows that pass. `rows` has room for all, and may be the batch's selection.
  Report select(const Batch& batch, std::uint32_t* rows, const RunOptions& options = {}) const;

  /// Machine code for one row at the price of a C call, valid while the program lives. Null unless the used columns
  /// and the one output are each only a number or only a bool, and the program can neither fail nor loop.
  [[nodiscard]] NumberFunction number_function() const;

  [[nodiscard]] const Schema& schema() const noexcept;
  /// The schema's indices of the columns that it reads, ascending.
  [[nodiscard]] std::span<const std::size_t> used_columns() const noexcept;
  /// By output: `result`, or `result_0`, `result_1`... and its type.
  [[nodiscard]] const Schema& result_schema() const noexcept;
  /// The other keys of a JSE program's root, as a JSON object; empty if it has none.
  [[nodiscard]] std::string_view metadata(std::size_t output = 0) const;

  /// These two compile whatever `Auto` has put off.
  [[nodiscard]] Explanation explain() const;
  [[nodiscard]] std::string listing(Listing listing) const;

 private:
  friend struct detail::Access;
  explicit Program(std::shared_ptr<const detail::ProgramState> state);
  std::shared_ptr<const detail::ProgramState> state_;
};

/// Evaluates a program a row a call, without allocating if the program is scalar. For one thread at a time.
class TREEJIT_API RowEvaluator {
 public:
  /// What `options` points to must outlive it. Errors are always thrown. The timeout is for each row, and only a
  /// program that takes steps looks at it and at the cancel flag.
  explicit RowEvaluator(const Program& program, const RunOptions& options = {});
  RowEvaluator(RowEvaluator&& other) noexcept;
  RowEvaluator& operator=(RowEvaluator&& other) noexcept;
  ~RowEvaluator();

  /// Takes a value for each of the schema's columns and gives one for each output, valid until the next call.
  std::span<const Value> evaluate(std::span<const Value> columns);

 private:
  friend struct detail::Access;
  std::unique_ptr<detail::RowEvaluatorState> state_;
};

/// What one evaluation against a context gave.
class TREEJIT_API Result {
 public:
  /// Throws the error, if there is one.
  [[nodiscard]] Value value() const;
  [[nodiscard]] const Diagnostic* error() const noexcept { return error_ ? &error_->diagnostic() : nullptr; }
  [[nodiscard]] Tier tier() const noexcept { return tier_; }
  [[nodiscard]] std::string_view metadata() const noexcept { return metadata_; }

 private:
  friend struct detail::Access;
  Kind kind_ = Kind::Undefined;
  Tier tier_ = Tier::Interpreter;
  double number_ = 0;
  std::string text_;
  std::string metadata_;
  std::optional<Error> error_;
};

// ----------------------------------------------------------------------------------------------------------- Engine

enum class LogLevel : std::uint8_t { Off, Warning, Info, Debug };

/// How generated code is announced to Linux `perf`. `Default` follows `TREEJIT_PERF` in the environment.
enum class Perf : std::uint8_t { Default, Map, JitDump };

struct EngineOptions {
  std::size_t cache_bytes = std::size_t{64} << 20;  ///< Roughly the most that cached programs hold; zero for no cache.
  /// The widest instructions to use: `avx512`, `avx2` or `sse2`. Empty for the best that this CPU has.
  std::string cpu;
  Perf perf = Perf::Default;
  LogLevel log_level = LogLevel::Off;
  std::function<void(LogLevel, std::string_view)> log;  ///< Gets one message at a time; without it, stderr does.
};

/// Compiles programs and caches their code. It starts LLVM only when a program first needs it.
class TREEJIT_API Engine {
 public:
  explicit Engine(const EngineOptions& options = {});

  /// A name that is neither a column, a local nor a function is an error.
  [[nodiscard]] Program compile(const Source& source, const Schema& schema, const Options& options = {}) const;
  /// An output a source. They share common subexpressions, and each behaves as it would alone.
  [[nodiscard]] Program compile(std::span<const Source> sources, const Schema& schema,
                                const Options& options = {}) const;

  /// Evaluates once against a context, a JSON object. Code is cached by the kinds of its values, never by the values.
  /// An error found before the program runs is thrown; one that it raises is in the result.
  [[nodiscard]] Result eval(const Source& source, std::string_view context = "{}", const Options& options = {},
                            const RunOptions& run = {}) const;
  [[nodiscard]] Result eval(const Source& source, std::span<const Binding> context, const Options& options = {},
                            const RunOptions& run = {}) const;
  /// The program that `eval` would run, to explain it. It cannot evaluate rows.
  [[nodiscard]] Program compile_for_context(const Source& source, std::string_view context,
                                            const Options& options = {}) const;

 private:
  friend struct detail::Access;
  std::shared_ptr<detail::EngineState> state_;
};

/// The indices of those of a table's `names` that the source may read, ascending, for a host that has yet to learn
/// their types. An unknown name is an error, as it is for `Engine::compile`.
TREEJIT_API std::vector<std::size_t> columns_used_by(const Source& source, std::span<const std::string> names,
                                                     const Options& options = {});

}  // namespace treejit
