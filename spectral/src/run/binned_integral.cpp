#include <algorithm>
#include <ierk/averages.hpp>
#include <numeric>

namespace ierk {
namespace {

/// When there are this many bins, neighbours merge in pairs.
constexpr std::size_t most_bins = 512;

/// `numbers` holds the length of a bin, the time in the last bin, and then each bin's integral.
constexpr std::size_t bin_length = 0;
constexpr std::size_t filled_length = 1;
constexpr std::size_t first_bin = 2;

/// The autocovariance of a series whose mean is zero.
double covariance(const std::vector<double>& series, std::size_t lag) {
  const std::span later = std::span(series).subspan(lag);
  return std::inner_product(later.begin(), later.end(), series.begin(), 0.0) /
         static_cast<double>(series.size());
}

}  // namespace

void BinnedIntegral::add(double duration, double first, double last) {
  if (!(duration > 0)) return;
  if (numbers.empty()) numbers = {duration, 0, 0};
  const double slope = (last - first) / duration;
  for (double done = 0; done < duration;) {
    if (numbers[filled_length] >= numbers[bin_length]) {  // The last bin is full.
      if (numbers.size() == first_bin + most_bins) {
        for (std::size_t n = 0; n < most_bins / 2; ++n)
          numbers[first_bin + n] = numbers[first_bin + 2 * n] + numbers[first_bin + 2 * n + 1];
        numbers.resize(first_bin + most_bins / 2);
        numbers[bin_length] *= 2;
      }
      numbers.push_back(0);
      numbers[filled_length] = 0;
    }
    const double room = numbers[bin_length] - numbers[filled_length];
    const bool fills_bin = duration - done >= room;
    const double piece = fills_bin ? room : duration - done;
    numbers.back() += piece * (first + slope * (done + piece / 2));
    numbers[filled_length] = fills_bin ? numbers[bin_length] : numbers[filled_length] + piece;
    done = fills_bin ? done + piece : duration;
  }
}

/// The variance of the mean is the sum of the bins' autocovariances over all lags. It is cut where
/// a pair of lags stops being positive and falling (Geyer, "Practical Markov chain Monte Carlo",
/// 1992), and corrected for the mean that was taken from the same data.
BinnedIntegral::Estimate BinnedIntegral::estimate() const {
  if (numbers.empty()) return {NAN, NAN, 0};
  const double length = numbers[bin_length];
  const double bins =
      static_cast<double>(numbers.size() - first_bin - 1) + numbers[filled_length] / length;
  const double mean =
      std::accumulate(numbers.begin() + first_bin, numbers.end(), 0.0) / (bins * length);
  std::vector<double> series(numbers.begin() + first_bin, numbers.end());
  if (numbers[filled_length] < length) series.pop_back();
  if (series.size() < 4) return {mean, NAN, 0};

  const auto count = static_cast<double>(series.size());
  const double own_mean = std::accumulate(series.begin(), series.end(), 0.0) / count;
  for (double& value : series) value = (value - own_mean) / length;
  const double variance = covariance(series, 0);
  double sum = -variance;
  double lags = -1;
  double bound = HUGE_VAL;
  for (std::size_t lag = 0; lag + 1 < series.size(); lag += 2) {
    bound = std::min(bound, covariance(series, lag) + covariance(series, lag + 1));
    if (!(bound > 0)) break;
    sum += 2 * bound;
    lags += 4;
  }
  // Bins that alternate would give a sum near zero, which so few of them cannot establish.
  sum = std::max(variance / std::sqrt(count), sum * (1 + std::max(lags, 1.0) / count));
  return {mean, std::sqrt(sum / bins), sum > 0 ? bins * variance / sum : HUGE_VAL};
}

}  // namespace ierk
