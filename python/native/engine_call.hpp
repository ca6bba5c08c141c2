#pragma once

// A call into the engine: the GIL is released, Ctrl-C cancels it, and Python's host functions report back to it.

#include <atomic>
#include <optional>

#include "python/native/values.hpp"

namespace treejit::python {

/// Names the thread on which Python runs signal handlers. After `fork`, that is the thread that forked.
void set_main_thread(unsigned long identity);

/// Does not own `callable`, which must outlive every call. The engine's cache can then drop it without the GIL.
Function host_function(std::string name, std::string_view signature, nb::handle callable,
                       const FunctionOptions& options);

class EngineCall {
 public:
  enum class Length : std::uint8_t {
    Short,       ///< Not worth the two system calls that watch for Ctrl-C.
    Repeatable,  ///< It starts again if Python's handler for SIGINT raises nothing.
    Once,
  };

  /// Gives `work(cancel)`. An `Error` becomes a Python exception, with `first_row` added to its row.
  template <class Work>
  static auto run(Length length, std::int64_t first_row, const Work& work) {
    for (;;) {
      EngineCall call(length);
      try {
        auto outcome = [&] {
          const nb::gil_scoped_release released;
          return work(length == Length::Short ? nullptr : &call.cancelled_);
        }();
        call.raise_if_stopped();
        return outcome;
      } catch (const Error& error) {
        call.raise_if_stopped();
        if (!call.cancelled_ || length != Length::Repeatable) call.raise(error, first_row);
      }
    }
  }

  /// Runs a host function for the innermost call of this thread.
  static void call_host(nb::handle callable, Call& call);

  EngineCall(const EngineCall&) = delete;
  EngineCall& operator=(const EngineCall&) = delete;

 private:
  explicit EngineCall(Length length);
  ~EngineCall();

  void raise_if_stopped() const;
  [[noreturn]] void raise(const Error& error, std::int64_t first_row) const;

  EngineCall* outer_;
  std::atomic<bool> cancelled_ = false;
  bool watches_ = false;
  nb::object failure_;  ///< The last exception of a host function.
  std::string failure_message_;
  bool failure_stops_ = false;  ///< It is one like `KeyboardInterrupt`, which no program may catch.
};

}  // namespace treejit::python
