#include "codegen/jit/linker.hpp"

#include <dlfcn.h>
#include <llvm/ExecutionEngine/Orc/ObjectLinkingLayer.h>

#include <atomic>
#include <mutex>
#include <stdexcept>
#include <unordered_map>

#include "runtime/native/symbols.hpp"

namespace treejit::codegen {
namespace {

namespace orc = llvm::orc;

template <class Result>
Result checked(llvm::Expected<Result> outcome) {
  if (!outcome) throw std::runtime_error(llvm::toString(outcome.takeError()));
  return std::move(*outcome);
}

const void* find_symbol(const std::string& name) {
  const bool from_library =
      name.starts_with("Sleef_") || name == "memcmp" || name == "bcmp" || name == "memcpy" || name == "memset";
  return from_library ? dlsym(RTLD_DEFAULT, name.c_str()) : runtime::find_native_symbol(name);
}

/// Binds the runtime's symbols and notes where things land. Binding them in the graph spares ORC a look-up, and lets
/// compilations proceed without waiting on one another.
class Binder : public orc::ObjectLinkingLayer::Plugin {
 public:
  /// Until `forget`, links into `library` fill in `image`.
  void expect(const orc::JITDylib& library, Image& image) {
    const std::lock_guard lock(mutex_);
    images_[&library] = &image;
  }

  void forget(const orc::JITDylib& library) {
    const std::lock_guard lock(mutex_);
    images_.erase(&library);
  }

  void modifyPassConfig(orc::MaterializationResponsibility& responsibility, llvm::jitlink::LinkGraph& /*graph*/,
                        llvm::jitlink::PassConfiguration& passes) override {
    const std::lock_guard lock(mutex_);
    Image* image = images_.at(&responsibility.getTargetJITDylib());
    passes.PrePrunePasses.emplace_back(bind);
    passes.PostAllocationPasses.emplace_back(
        [image](llvm::jitlink::LinkGraph& graph) { return record(graph, *image); });
  }

  llvm::Error notifyFailed(orc::MaterializationResponsibility& /*responsibility*/) override {
    return llvm::Error::success();
  }
  llvm::Error notifyRemovingResources(orc::JITDylib& /*library*/, orc::ResourceKey /*key*/) override {
    return llvm::Error::success();
  }
  void notifyTransferringResources(orc::JITDylib& /*library*/, orc::ResourceKey /*to*/,
                                   orc::ResourceKey /*from*/) override {}

 private:
  static llvm::Error bind(llvm::jitlink::LinkGraph& graph) {
    const std::vector<llvm::jitlink::Symbol*> wanted(graph.external_symbols().begin(), graph.external_symbols().end());
    for (llvm::jitlink::Symbol* symbol : wanted) {
      if (const void* address = find_symbol(symbol->getName().str())) {
        graph.makeAbsolute(*symbol, orc::ExecutorAddr::fromPtr(address));
      }
    }
    // The assembler has resolved the calls of internal functions, so their symbols would be pruned, names and all.
    for (llvm::jitlink::Symbol* symbol : graph.defined_symbols()) {
      if (symbol->isCallable()) symbol->setLive(true);
    }
    return llvm::Error::success();
  }

  static llvm::Error record(llvm::jitlink::LinkGraph& graph, Image& image) {
    for (const llvm::jitlink::Symbol* symbol : graph.defined_symbols()) {
      if (!symbol->isCallable() || !symbol->hasName()) continue;
      image.functions.push_back({symbol->getName().str(), symbol->getAddress().getValue(), symbol->getSize()});
    }
    for (const llvm::jitlink::Section& section : graph.sections()) {
      const llvm::jitlink::SectionRange range(section);
      if (section.getMemLifetime() == orc::MemLifetime::NoAlloc || range.empty()) continue;
      image.sections.push_back({section.getName().str(), range.getStart().getValue(), range.getSize()});
    }
    return llvm::Error::success();
  }

  std::mutex mutex_;
  std::unordered_map<const orc::JITDylib*, Image*> images_;
};

std::unique_ptr<orc::ExecutorProcessControl> this_process() {
  return checked(orc::SelfExecutorProcessControl::Create(nullptr, std::make_unique<orc::InPlaceTaskDispatcher>()));
}

}  // namespace

class Linker::State {
 public:
  State() : session_(this_process()), layer_(session_) {
    layer_.addPlugin(binder_);
    session_.setErrorReporter([](llvm::Error error) { last_fault = llvm::toString(std::move(error)); });
  }
  ~State() { llvm::consumeError(session_.endSession()); }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  Image load(std::string_view object, const std::string& exported) {
    orc::JITDylib& library = session_.createBareJITDylib(std::to_string(libraries_++));
    Image image;
    image.memory = std::shared_ptr<orc::JITDylib>(&library, [this](orc::JITDylib* dropped) { remove(*dropped); });
    binder_->expect(library, image);
    llvm::Error error = layer_.add(library.getDefaultResourceTracker(), llvm::MemoryBuffer::getMemBufferCopy(object));
    if (!error) error = session_.lookup({&library}, exported).takeError();
    binder_->forget(library);
    if (error) throw std::runtime_error(std::exchange(last_fault, {}) + " " + llvm::toString(std::move(error)));
    return image;
  }

 private:
  static constexpr unsigned kRemovalsBetweenSweeps = 64;
  /// ORC tells a look-up only that it failed, and its reporter why.
  static inline thread_local std::string last_fault;

  void remove(orc::JITDylib& library) {
    llvm::consumeError(session_.removeJITDylib(library));
    if (++removals_ % kRemovalsBetweenSweeps == 0) session_.getSymbolStringPool()->clearDeadEntries();
  }

  orc::ExecutionSession session_;
  orc::ObjectLinkingLayer layer_;
  std::shared_ptr<Binder> binder_ = std::make_shared<Binder>();
  std::atomic<std::uint64_t> libraries_ = 0;
  std::atomic<unsigned> removals_ = 0;
};

Linker::Linker() : state_(std::make_unique<State>()) {}
Linker::~Linker() = default;

Image Linker::load(std::string_view object, const std::string& exported) { return state_->load(object, exported); }

}  // namespace treejit::codegen
