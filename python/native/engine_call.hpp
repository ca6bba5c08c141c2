#pragma once

// A call into the engine: the GIL is released, Ctrl-C cancels it, and Python's host functions report back to it.

#include <atomic>
#include <optional>
#include <vector>

#include "python/native/values.hpp"

namespace treejit::python {

/// Names the thread on which Python runs signal handlers. After `fork`, that is the thread that forked.
void set_main_thread(unsigned long identity);

/// Does not own `callable`, which must outlive every call. The engine's cache can then drop it without the GIL.
Function host_function(std::string name, std::string_view signature, nb::handle callable,
                       const FunctionOptions& options);

class EngineCall;

/// `treejit.Cancel`. Each call has a flag of its own, which Ctrl-C may set too. The GIL guards this.
struct Cancel {
  bool is_set = false;
  std::vector<EngineCall*> calls;

  void set();
};

struct CallOptions {
  RunOptions run;
  Cancel* cancel = nullptr;
};

class EngineCall {
 public:
  enum class Length : std::uint8_t {
    Short,       ///< Not worth the two system calls that watch for Ctrl-C.
    Repeatable,  ///< It starts again if Python's handler for SIGINT raises nothing.
    Once,
  };

  struct Manner {
    Length length = Length::Short;
    Cancel* cancel = nullptr;
    std::int64_t first_row = 0;  ///< Added to an error's row.
  };

  /// Gives `work(cancel)`. An `Error` becomes a Python exception.
  template <class Work>
  static auto run(const Manner& manner, const Work& work) {
    for (;;) {
      EngineCall call(manner);
      try {
        auto outcome = [&] {
          const nb::gil_scoped_release released;
          return work(manner.length == Length::Short && manner.cancel == nullptr ? nullptr : &call.cancelled_);
        }();
        call.raise_if_stopped();
        return outcome;
      } catch (const Error& error) {
        call.raise_if_stopped();
        const bool was_interrupted = call.cancelled_ && !call.was_cancelled_by_caller_;
        if (!was_interrupted || manner.length != Length::Repeatable) call.raise(error, manner.first_row);
      }
    }
  }

  /// Runs a host function for the innermost call of this thread.
  static void call_host(nb::handle callable, Call& call);

  EngineCall(const EngineCall&) = delete;
  EngineCall& operator=(const EngineCall&) = delete;

 private:
  friend struct Cancel;
  explicit EngineCall(const Manner& manner);
  ~EngineCall();

  void raise_if_stopped() const;
  [[noreturn]] void raise(const Error& error, std::int64_t first_row) const;

  EngineCall* outer_;
  Cancel* cancel_;
  bool was_cancelled_by_caller_;
  std::atomic<bool> cancelled_;
  bool watches_ = false;
  nb::object failure_;  ///< The last exception of a host function.
  std::string failure_message_;
  bool failure_stops_ = false;  ///< It is one like `KeyboardInterrupt`, which no program may catch.
};

}  // namespace treejit::python
