#pragma once

#include "backends/cpu/last_pass.hpp"
#include "fields/fftw.hpp"

namespace ierk {

/// Unnormalised complex transforms of one contiguous line into another, from any thread.
class LineFft {
 public:
  LineFft(int size, Planning planning)
      : last_pass_(size),
        forward_(plan_line(size, last_pass_.radix(), -1, planning)),
        backward_(plan_line(size, last_pass_.radix(), 1, planning)) {}

  void forward(const Complex* in, Complex* out, PrefetchRange& ahead) const {
    execute(forward_, in, out);
    last_pass_.finish(out, true, ahead);
  }

  void backward(const Complex* in, Complex* out, PrefetchRange& ahead) const {
    execute(backward_, in, out);
    last_pass_.finish(out, false, ahead);
  }

 private:
  LastPass last_pass_;
  Plan forward_;
  Plan backward_;
};

}  // namespace ierk
