#include "ir/support/stack.hpp"

#include <sys/mman.h>

#include <cstddef>
#include <exception>

#include "ir/support/failure.hpp"

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define TREEJIT_ADDRESS_SANITIZER
#endif
#elif defined(__SANITIZE_ADDRESS__)
#define TREEJIT_ADDRESS_SANITIZER
#endif
#ifdef TREEJIT_ADDRESS_SANITIZER
#include <sanitizer/common_interface_defs.h>
#endif

// A plain call with another stack pointer. Unlike swapcontext it makes no system call, and debuggers unwind through it.
extern "C" void treejit_call_on_stack(void* argument, void (*function)(void*), void* stack_top);

asm(R"(
  .pushsection .text
  .globl treejit_call_on_stack
  .hidden treejit_call_on_stack
  .type treejit_call_on_stack, %function
treejit_call_on_stack:
  .cfi_startproc
)"
#if defined(__x86_64__)
    R"(
  pushq %rbp
  .cfi_def_cfa_offset 16
  .cfi_offset %rbp, -16
  movq %rsp, %rbp
  .cfi_def_cfa_register %rbp
  movq %rdx, %rsp
  callq *%rsi
  leave
  .cfi_def_cfa %rsp, 8
  ret
)"
#elif defined(__aarch64__)
    R"(
  stp x29, x30, [sp, #-16]!
  mov x29, sp
  .cfi_def_cfa x29, 16
  .cfi_offset x29, -16
  .cfi_offset x30, -8
  mov sp, x2
  blr x1
  mov sp, x29
  ldp x29, x30, [sp], #16
  .cfi_def_cfa sp, 0
  ret
)"
#else
#error "treejit runs on x86-64 and AArch64"
#endif
    R"(
  .cfi_endproc
  .size treejit_call_on_stack, . - treejit_call_on_stack
  .popsection
)");

namespace treejit::ir {
namespace {

constexpr std::size_t kMebibyte = std::size_t{1} << 20;
#ifdef TREEJIT_ADDRESS_SANITIZER
/// On a throw it clears its marks from at most 64 MiB of stack, and would report those that it left.
constexpr std::size_t kPreferredSize = 64 * kMebibyte;
#else
constexpr std::size_t kPreferredSize = 512 * kMebibyte;
#endif
constexpr std::size_t kSmallestSize = 16 * kMebibyte;
constexpr std::size_t kGuardSize = kMebibyte;
constexpr std::size_t kHeadroom = 8 * kMebibyte;
/// Pages below this depth go back to the system after a deep run.
constexpr std::size_t kKeptSize = kMebibyte;

class LargeStack {
 public:
  LargeStack() {
    for (size_ = kPreferredSize; size_ >= kSmallestSize; size_ /= 2) {
      void* mapping =
          mmap(nullptr, size_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
      if (mapping != MAP_FAILED) {
        bottom_ = static_cast<char*>(mapping);
        mprotect(bottom_, kGuardSize, PROT_NONE);
        madvise(bottom_, size_, MADV_NOHUGEPAGE);
        return;
      }
    }
    throw Failure(kLimitError, "out of memory: cannot map a stack");
  }
  ~LargeStack() { munmap(bottom_, size_); }
  LargeStack(const LargeStack&) = delete;
  LargeStack& operator=(const LargeStack&) = delete;

  [[nodiscard]] char* bottom() const { return bottom_; }
  [[nodiscard]] char* top() const { return bottom_ + size_; }
  [[nodiscard]] std::size_t size() const { return size_; }

  /// A run that went deep has left a return address among the words at the edge of the kept part.
  __attribute__((no_sanitize("address"))) void release_deep_pages() const {
    constexpr std::size_t kProbedWords = 16;
    const auto* edge = reinterpret_cast<const std::uintptr_t*>(top() - kKeptSize) - kProbedWords;
    std::uintptr_t written = 0;
    for (std::size_t i = 0; i < kProbedWords; ++i) written |= edge[i];
    if (written != 0) madvise(bottom_, size_ - kKeptSize, MADV_DONTNEED);
  }

 private:
  char* bottom_ = nullptr;
  std::size_t size_ = 0;
};

thread_local std::uintptr_t current_floor = 0;

struct Task {
  FunctionRef<void()> work;
  std::exception_ptr failure;
};

void run_task(void* argument) {
#ifdef TREEJIT_ADDRESS_SANITIZER
  // Kept between entries, each of which would otherwise map one and leak it.
  static thread_local void* fake_frames = nullptr;
  const void* host_bottom = nullptr;
  std::size_t host_size = 0;
  __sanitizer_finish_switch_fiber(fake_frames, &host_bottom, &host_size);
#endif
  auto& task = *static_cast<Task*>(argument);
  try {
    task.work();
  } catch (...) {
    task.failure = std::current_exception();
  }
#ifdef TREEJIT_ADDRESS_SANITIZER
  __sanitizer_start_switch_fiber(&fake_frames, host_bottom, host_size);
#endif
}

}  // namespace

void on_large_stack(FunctionRef<void()> work) {
  if (current_floor != 0) {
    work();
    return;
  }
  static thread_local const LargeStack stack;
  Task task{work, nullptr};
  current_floor = reinterpret_cast<std::uintptr_t>(stack.bottom()) + kHeadroom;
#ifdef TREEJIT_ADDRESS_SANITIZER
  void* host_fake_frames = nullptr;
  __sanitizer_start_switch_fiber(&host_fake_frames, stack.bottom(), stack.size());
#endif
  treejit_call_on_stack(&task, run_task, stack.top());
#ifdef TREEJIT_ADDRESS_SANITIZER
  __sanitizer_finish_switch_fiber(host_fake_frames, nullptr, nullptr);
#endif
  current_floor = 0;
  stack.release_deep_pages();
  if (task.failure) std::rethrow_exception(task.failure);
}

std::uintptr_t stack_floor() noexcept { return current_floor; }

void check_stack() {
  if (reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) < current_floor) {
    throw Failure(kLimitError, "the nesting limit was exceeded: the stack is used up");
  }
}

}  // namespace treejit::ir
