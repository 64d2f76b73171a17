// Without an error test, nothing but the tolerances keeps Newton and Krylov solves accurate. An
// application under ATS may never have set them, and ARKODE's default of 1e-4 would then cost more
// accuracy than the steps do. So while they are at their defaults, the solves aim 100 times lower.
#pragma once

namespace ierk {

class SolveAccuracy {
 public:
  explicit SolveAccuracy(void* arkode_mem) : memory_(arkode_mem) {}

  /// Looks at the settings before the first step, and again after a solve has failed.
  void before_step();
  void restore();

 private:
  void* memory_;
  long failures_ = -1;
  bool is_tightened_ = false;
};

}  // namespace ierk
