#pragma once

namespace treejit::bench {

/// poly as a scalar loop in LLVM's text form: `void poly(a, b, c, d, out, rows)`.
inline constexpr const char* kPolyLoop = R"(
define void @poly(ptr noalias %as, ptr noalias %bs, ptr noalias %cs, ptr noalias %ds, ptr noalias %out, i64 %rows) nounwind {
entry:
  %any = icmp sgt i64 %rows, 0
  br i1 %any, label %loop, label %done
loop:
  %row = phi i64 [0, %entry], [%next, %loop]
  %ap = getelementptr inbounds double, ptr %as, i64 %row
  %a = load double, ptr %ap
  %bp = getelementptr inbounds double, ptr %bs, i64 %row
  %b = load double, ptr %bp
  %cp = getelementptr inbounds double, ptr %cs, i64 %row
  %c = load double, ptr %cp
  %dp = getelementptr inbounds double, ptr %ds, i64 %row
  %d = load double, ptr %dp
  %t1 = fmul double %a, 0.1
  %t2 = fadd double %t1, 0.2
  %t3 = fmul double %t2, %a
  %t4 = fadd double %t3, 0.3
  %t5 = fmul double %t4, %a
  %t6 = fadd double %t5, 0.4
  %t7 = fmul double %t6, %a
  %t8 = fadd double %t7, 0.5
  %t9 = fmul double %t8, %b
  %t10 = fmul double %c, 0.6
  %t11 = fadd double %t10, 0.7
  %t12 = fmul double %t11, %c
  %t13 = fadd double %t12, 0.8
  %t14 = fmul double %t13, %c
  %t15 = fadd double %t14, 0.9
  %t16 = fmul double %t15, %d
  %t17 = fadd double %t9, %t16
  %t18 = fsub double %a, %b
  %t19 = fsub double %c, %d
  %t20 = fmul double %t18, %t19
  %t21 = fmul double %a, %a
  %t22 = fadd double 1.0, %t21
  %t23 = fmul double %b, %b
  %t24 = fadd double %t22, %t23
  %t25 = fdiv double %t20, %t24
  %t26 = fadd double %t17, %t25
  %to = getelementptr inbounds double, ptr %out, i64 %row
  store double %t26, ptr %to
  %next = add nuw nsw i64 %row, 1
  %more = icmp slt i64 %next, %rows
  br i1 %more, label %loop, label %done
done:
  ret void
}
)";

}  // namespace treejit::bench
