#include "codegen/jit/session.hpp"

#include <sys/mman.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <cstdlib>
#include <system_error>
#include <unordered_map>

#include "codegen/emit/line_table.hpp"
#include "codegen/jit/gdb.hpp"
#include "codegen/jit/line_rows.hpp"
#include "codegen/jit/perf.hpp"
#include "ir/support/stack.hpp"

namespace treejit::codegen {
namespace {

/// The members go in reverse order: gdb forgets the code before it is unmapped, and the session goes last.
struct Code {
  std::shared_ptr<const Session> session;
  std::shared_ptr<const void> memory;
  std::shared_ptr<const void> gdb_entry;
};

class Stopwatch {
 public:
  /// Seconds since the last lap.
  double lap() {
    const std::int64_t now = runtime::now_nanoseconds();
    return static_cast<double>(now - std::exchange(start_, now)) * 1e-9;
  }

 private:
  std::int64_t start_ = runtime::now_nanoseconds();
};

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

[[noreturn]] void refuse_memory(const std::string& cause) {
  throw Refusal({0, Tier::Mixed, "no-executable-memory",
                 "This process cannot map executable memory (" + cause +
                     "); allow it, or compile the program to an object file."});
}

void check_executable_memory() {
  constexpr std::size_t kBytes = 1;
  void* page = mmap(nullptr, kBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  const int fault = page == MAP_FAILED || mprotect(page, kBytes, PROT_READ | PROT_EXEC) != 0 ? errno : 0;
  if (page != MAP_FAILED) munmap(page, kBytes);
  if (fault != 0) refuse_memory(std::generic_category().message(fault));
}

/// The prefix keeps a program's name apart from every symbol that code calls, and from LLVM's own.
std::string symbol_name(const std::string& program) {
  constexpr std::size_t kLongest = 200;
  std::string name = "treejit:" + program.substr(program.rfind('/') + 1, kLongest);
  std::replace_if(name.begin(), name.end(), [](unsigned char byte) { return byte <= ' ' || byte == '@'; }, '_');
  return name;
}

std::string name_of(Val function) {
  std::size_t length = 0;
  const char* name = function != nullptr ? LLVMGetValueName2(function, &length) : "";
  return {name, length};
}

/// perf reads the source later and from another folder, and a program need not have come from a file.
std::string source_for_perf(const CompileOptions& options) {
  std::array<char, PATH_MAX> path{};
  struct stat status{};
  const bool is_file = realpath(options.source_path.c_str(), path.data()) != nullptr &&
                       stat(path.data(), &status) == 0 && S_ISREG(status.st_mode);
  return is_file ? path.data() : write_jitdump_source(options.source_text);
}

std::uintptr_t text_address(const Image& image) {
  const auto is_text = [](const Extent& section) { return section.name == ".text"; };
  return std::find_if(image.sections.begin(), image.sections.end(), is_text)->address;
}

std::vector<std::uintptr_t> addresses_of(const Image& image, const std::vector<std::string>& names) {
  std::unordered_map<std::string_view, std::uintptr_t> address_named;
  for (const Extent& function : image.functions) address_named[function.name] = function.address;
  std::vector<std::uintptr_t> addresses;
  addresses.reserve(names.size());
  for (const std::string& name : names) addresses.push_back(name.empty() ? 0 : address_named.at(name));
  return addresses;
}

/// A caller built with UBSan reads the bytes before a function, so none may start at the start of its mapping.
void pad_first_function(const Emitter& out) {
  constexpr unsigned kBytes = 16;
  Val function = LLVMGetFirstFunction(out.module());
  while (LLVMIsDeclaration(function) != 0) function = LLVMGetNextFunction(function);
  LLVMSetPrefixData(function, LLVMConstNull(LLVMArrayType2(out.i8, kBytes)));
}

}  // namespace

void Session::start() {
  const std::lock_guard lock(mutex_);
  if (linker_) return;
  check_executable_memory();
  const std::string_view perf = environment("TREEJIT_PERF");
  if (options_.perf == PerfOutput::None && perf == "map") options_.perf = PerfOutput::Map;
  if (options_.perf == PerfOutput::None && perf == "jitdump") options_.perf = PerfOutput::Jitdump;
  tells_gdb_ = environment("TREEJIT_GDB") == "1" || debugger_is_attached();
  spec_ = host_machine();
  if (options_.cpu != Cpu::Host) spec_ = {spec_.triple, llvm_cpu_name(options_.cpu), ""};
  linker_ = std::make_unique<Linker>();
}

std::unique_ptr<Machine> Session::borrow_machine(Effort effort) {
  auto& idle = idle_[static_cast<std::size_t>(effort)];
  std::unique_lock lock(mutex_);
  if (idle.empty()) {
    lock.unlock();
    return std::make_unique<Machine>(spec_, effort);
  }
  std::unique_ptr<Machine> machine = std::move(idle.back());
  idle.pop_back();
  return machine;
}

std::string Session::select(Emitter& out, bool simplify, bool keep_text, Compiled& compiled) {
  Stopwatch stopwatch;
  const Effort effort = effort_for(out.module());
  std::unique_ptr<Machine> machine = borrow_machine(effort);
  machine->adopt(out.module());
  compiled.times.select_seconds = stopwatch.lap();
  if (simplify) machine->simplify(out.module());
  pad_first_function(out);
  compiled.times.optimise_seconds = stopwatch.lap();
  if (keep_text) {
    compiled.llvm = out.text();
    compiled.assembly = machine->assembly(out.module());
    stopwatch.lap();
  }
  std::string object = machine->object(out.module());
  compiled.times.select_seconds += stopwatch.lap();
  const std::lock_guard lock(mutex_);
  idle_[static_cast<std::size_t>(effort)].push_back(std::move(machine));
  return object;
}

void Session::announce(const Image& image, const std::string& object, const ir::Module& module,
                       const CompileOptions& options, Compiled& compiled) const {
  if (options_.perf == PerfOutput::Map) write_perf_map(image.functions);
  if (options_.perf != PerfOutput::Jitdump && !options.map_sites) return;
  const std::uintptr_t text = text_address(image);
  std::vector<SourceLine> lines;
  for (const LineRow& row : read_line_rows(object)) {
    if (options.map_sites) compiled.sites.push_back({text + row.begin, text + row.end, row.line});
    const std::uint32_t line = options.map_sites ? source_span(module, row.line).line : row.line;
    if (line != 0) lines.push_back({text + row.begin, line});
  }
  if (options_.perf != PerfOutput::Jitdump) return;
  write_jitdump(image.functions, lines, source_for_perf(options));
}

std::vector<std::uintptr_t> Session::compile(const ir::Module& module, const CompileOptions& options, Emit emit,
                                             Compiled& compiled) {
  start();
  std::vector<std::string> names;
  std::string object;
  // Both the emitters and LLVM recurse over the program.
  ir::on_large_stack([&] {
    Stopwatch stopwatch;
    Emitter out(options_.cpu);
    LLVMContextSetDiscardValueNames(out.context(), options.keep_text ? 0 : 1);
    if (options.map_sites || tells_gdb_ || options_.perf == PerfOutput::Map || options_.perf == PerfOutput::Jitdump) {
      const std::string& path = options.source_path.empty() ? options.name : options.source_path;
      out.set_line_table(
          std::make_unique<LineTable>(out.module(), module, path, options.map_sites ? Lines::Sites : Lines::Source));
    }
    const Emitted emitted = emit(out, symbol_name(options.name));
    out.finish();
    for (const Val function : emitted.functions) names.push_back(name_of(function));
    compiled.times.emit_seconds = stopwatch.lap();
    object = select(out, emitted.simplify, options.keep_text, compiled);
  });

  Stopwatch stopwatch;
  Image image;
  try {
    image = linker_->load(object, *std::max_element(names.begin(), names.end()));
  } catch (const std::runtime_error& fault) {
    throw Refusal({0, Tier::Mixed, "link-failed", std::string("The code could not be loaded: ") + fault.what()});
  }
  for (const Extent& function : image.functions) compiled.code_bytes += function.size;
  announce(image, object, module, options, compiled);
  auto gdb_entry = tells_gdb_ ? register_with_gdb(std::move(object), image.sections) : nullptr;
  compiled.code = std::make_shared<Code>(Code{shared_from_this(), image.memory, std::move(gdb_entry)});
  compiled.times.link_seconds = stopwatch.lap();
  return addresses_of(image, names);
}

}  // namespace treejit::codegen
