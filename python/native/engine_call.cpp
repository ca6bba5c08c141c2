#include "python/native/engine_call.hpp"

#include <pthread.h>

#include <csignal>
#include <stdexcept>

namespace treejit::python {
namespace {

thread_local EngineCall* innermost = nullptr;
unsigned long main_thread = 0;

// Python only notes a signal, and acts on it between bytecodes. So while the main thread is in the engine, a handler
// in front of Python's cancels the call.
struct sigaction python_action;
std::atomic<std::atomic<bool>*> watcher = nullptr;

void on_interrupt(int signal, siginfo_t* info, void* context) {
  if (std::atomic<bool>* const cancelled = watcher) *cancelled = true;
  if ((python_action.sa_flags & SA_SIGINFO) != 0) {
    python_action.sa_sigaction(signal, info, context);
  } else {
    python_action.sa_handler(signal);
  }
}

bool start_watching(std::atomic<bool>& cancelled) {
  if (watcher != nullptr || PyThread_get_thread_ident() != main_thread) return false;
  sigaction(SIGINT, nullptr, &python_action);
  if (python_action.sa_handler == SIG_DFL || python_action.sa_handler == SIG_IGN) return false;
  struct sigaction ours = python_action;
  ours.sa_flags |= SA_SIGINFO;
  ours.sa_sigaction = on_interrupt;
  watcher = &cancelled;
  sigaction(SIGINT, &ours, nullptr);
  return true;
}

void stop_watching() {
  if (watcher == nullptr) return;
  struct sigaction found{};
  sigaction(SIGINT, &python_action, &found);
  // A host function may have set another handler.
  if (found.sa_sigaction != on_interrupt) sigaction(SIGINT, &found, nullptr);
  watcher = nullptr;
}

void after_fork_in_child() {
  stop_watching();
  main_thread = PyThread_get_thread_ident();
}

void call_with_values(nb::handle callable, Call& call) {
  nb::list arguments;
  for (const Value& argument : call.arguments()) arguments.append(to_python(argument));
  const nb::object result = callable(*arguments);
  nb::object kept;
  call.set_result(from_python(result, kept));
}

std::string describe(const nb::python_error& error) {
  nb::object kept;
  const nb::object text = nb::str("{}: {}").format(error.type().attr("__name__"), error.value());
  return std::string(utf8_of(text, kept));
}

}  // namespace

void set_main_thread(unsigned long identity) {
  main_thread = identity;
  pthread_atfork(nullptr, nullptr, after_fork_in_child);
}

Function host_function(std::string name, std::string_view signature, nb::handle callable,
                       const FunctionOptions& options) {
  const auto body = [callable](Call& call) { EngineCall::call_host(callable, call); };
  return Function::dynamic(std::move(name), signature, body, options);
}

void Cancel::set() {
  is_set = true;
  for (EngineCall* const call : calls) call->cancelled_ = call->was_cancelled_by_caller_ = true;
}

EngineCall::EngineCall(const Manner& manner)
    : outer_(innermost),
      cancel_(manner.cancel),
      was_cancelled_by_caller_(cancel_ != nullptr && cancel_->is_set),
      cancelled_(was_cancelled_by_caller_),
      watches_(manner.length != Length::Short && start_watching(cancelled_)) {
  innermost = this;
  if (cancel_ != nullptr) cancel_->calls.push_back(this);
}

EngineCall::~EngineCall() {
  if (watches_) stop_watching();
  innermost = outer_;
  if (cancel_ != nullptr) std::erase(cancel_->calls, this);
}

void EngineCall::call_host(nb::handle callable, Call& call) {
  EngineCall* const self = innermost;
  if (self != nullptr && self->failure_stops_) throw std::runtime_error(self->failure_message_);
  const nb::gil_scoped_acquire held;
  try {
    call_with_values(callable, call);
  } catch (const nb::python_error& error) {
    const std::string message = describe(error);
    if (self != nullptr) {
      self->failure_ = nb::borrow(error.value());
      self->failure_message_ = message;
      self->failure_stops_ = !error.matches(PyExc_Exception);
      if (self->failure_stops_) self->cancelled_ = true;
    }
    throw std::runtime_error(message);
  }
}

void EngineCall::raise_if_stopped() const {
  if (failure_stops_) raise_exception(failure_);
  if (cancelled_ && PyErr_CheckSignals() != 0) throw nb::python_error();
}

void EngineCall::raise(const Error& error, std::int64_t first_row) const {
  Diagnostic diagnostic = error.diagnostic();
  if (diagnostic.row) *diagnostic.row += first_row;
  const nb::object exception = exception_of(diagnostic);
  if (failure_.is_valid() && diagnostic.message.find(failure_message_) != std::string::npos) {
    exception.attr("__cause__") = failure_;
  }
  raise_exception(exception);
}

}  // namespace treejit::python
