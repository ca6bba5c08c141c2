/* A whole AArch64 program without a C library. The exit status is the line of a failed check. */
#include "rule.h"

static int check(void) {
  double result = 0;
  const double discount = 0.25;
  if (rule(10.5, &discount, &result, NULL) != TREEJIT_RT_OK || result != 7.875 + 2.5) return __LINE__;
  if (rule(-1e21, &discount, &result, NULL) != TREEJIT_RT_OK || result != -7.5e20) return __LINE__;
  if (rule(10.5, NULL, &result, NULL) != TREEJIT_RT_NULL) return __LINE__;
  return 0;
}

void _start(void) {
  const long checked = check();
  register long status __asm__("x0") = checked;
  register long exit_call __asm__("x8") = 93;
  __asm__ volatile("svc 0" : : "r"(status), "r"(exit_call));
}
