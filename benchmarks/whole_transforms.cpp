// The floor of the usual approach: the transforms of one right-hand side, and nothing else.
#include "contender.hpp"
#include "fields/fftw.hpp"

namespace ierk::benchmark {

/// Four backward and one forward, or for collocation five and three. RealFft is FFTW's r2c and c2r
/// with FFTW_MEASURE. All reuse one pair of arrays, which is kinder to the cache than any solver
/// is.
Contender whole_transforms(const Options& options) {
  const int points = options.whole("points");
  const auto fft = std::make_shared<RealFft>(std::array{points, points});
  std::ranges::copy(options.initial({0, points}), fft->values().begin());
  fft->forward();
  return [fft, spectrum = std::vector(fft->spectrum().begin(), fft->spectrum().end()),
          collocation = options.has("collocation"), repeats = options.whole("repeats")] {
    double seconds = 0;
    for (int repeat = 0; repeat <= repeats; ++repeat) {
      if (repeat == 1) seconds = 0;  // the first warms the cache
      for (int i = 0; i < (collocation ? 5 : 4); ++i) {
        std::ranges::copy(spectrum, fft->spectrum().begin());  // c2r destroys its input
        seconds += seconds_for([&] { fft->backward(); });
      }
      for (int i = 0; i < (collocation ? 3 : 1); ++i)
        seconds += seconds_for([&] { fft->forward(); });
    }
    return Timing{seconds, repeats};
  };
}

}  // namespace ierk::benchmark
