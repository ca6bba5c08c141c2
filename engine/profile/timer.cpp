#include "engine/profile/timer.hpp"

#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <system_error>

#include "ir/support/failure.hpp"

namespace treejit::detail {
namespace {

/// A pause is from one to three times this, at random, so that samples do not keep step with a loop.
constexpr long kShortestPauseNanoseconds = 125'000;

// A signal's handler belongs to the process, so this state does too.
std::mutex turns;
std::atomic<SampleTimer*> running = nullptr;
struct sigaction host_action;

void pass_to_host(int signal, siginfo_t* info, void* context) {
  if (host_action.sa_handler == SIG_DFL || host_action.sa_handler == SIG_IGN) return;
  if ((host_action.sa_flags & SA_SIGINFO) != 0) return host_action.sa_sigaction(signal, info, context);
  host_action.sa_handler(signal);
}

}  // namespace

// The clock of a thread's CPU time would fire only at the kernel's ticks, which are ten times rarer.
SampleTimer::SampleTimer(ir::FunctionRef<void(const ucontext_t&)> sample) : turn_(turns), sample_(sample) {
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = SIGPROF;
  event.sigev_value.sival_ptr = &running;
  event._sigev_un._tid = gettid();
  if (timer_create(CLOCK_MONOTONIC, &event, &timer_) != 0) {
    throw ir::Failure("EvalError", "cannot create a timer to sample with: " + std::generic_category().message(errno));
  }
  struct sigaction action{};
  action.sa_sigaction = handle;
  action.sa_flags = SA_SIGINFO | SA_RESTART;
  sigaction(SIGPROF, nullptr, &host_action);
  sigaction(SIGPROF, &action, nullptr);
  sigset_t wanted;
  sigemptyset(&wanted);
  sigaddset(&wanted, SIGPROF);
  pthread_sigmask(SIG_UNBLOCK, &wanted, &host_mask_);
  running = this;
  arm();
}

// A signal that is already on its way arrives as `timer_delete` returns, while the handler is still there.
SampleTimer::~SampleTimer() {
  running = nullptr;
  timer_delete(timer_);
  sigaction(SIGPROF, &host_action, nullptr);
  pthread_sigmask(SIG_SETMASK, &host_mask_, nullptr);
}

/// For one signal at a time, so that the program makes progress however long a sample takes.
void SampleTimer::arm() {
  itimerspec pause{};
  pause.it_value.tv_nsec = kShortestPauseNanoseconds + static_cast<long>(jitter_() % (2 * kShortestPauseNanoseconds));
  timer_settime(timer_, 0, &pause, nullptr);
}

void SampleTimer::handle(int signal, siginfo_t* info, void* context) {
  if (info->si_code != SI_TIMER || info->si_value.sival_ptr != &running) return pass_to_host(signal, info, context);
  SampleTimer* const timer = running;
  if (timer == nullptr) return;
  const int interrupted_errno = errno;
  timer->sample_(*static_cast<const ucontext_t*>(context));
  timer->arm();
  errno = interrupted_errno;
}

}  // namespace treejit::detail
