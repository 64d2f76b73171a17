#include <algorithm>
#include <ierk/averages.hpp>
#include <numeric>

namespace ierk {
namespace {

/// When there are this many bins, neighbours merge in pairs.
constexpr std::size_t most_bins = 512;
constexpr std::size_t header = 2;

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
    if (numbers[1] >= numbers[0]) {  // The last bin is full.
      if (numbers.size() == header + most_bins) {
        for (std::size_t n = 0; n < most_bins / 2; ++n)
          numbers[header + n] = numbers[header + 2 * n] + numbers[header + 2 * n + 1];
        numbers.resize(header + most_bins / 2);
        numbers[0] *= 2;
      }
      numbers.push_back(0);
      numbers[1] = 0;
    }
    const double room = numbers[0] - numbers[1];
    const bool fills_bin = duration - done >= room;
    const double piece = fills_bin ? room : duration - done;
    numbers.back() += piece * (first + slope * (done + piece / 2));
    numbers[1] = fills_bin ? numbers[0] : numbers[1] + piece;
    done = fills_bin ? done + piece : duration;
  }
}

/// The variance of the mean is the sum of the bins' autocovariances over all lags. It is cut where
/// a pair of lags stops being positive and falling (Geyer, "Practical Markov chain Monte Carlo",
/// 1992), and corrected for the mean that was taken from the same data.
BinnedIntegral::Estimate BinnedIntegral::estimate() const {
  if (numbers.empty()) return {NAN, NAN, 0};
  const double length = numbers[0];
  const double bins = static_cast<double>(numbers.size() - header - 1) + numbers[1] / length;
  const double mean =
      std::accumulate(numbers.begin() + header, numbers.end(), 0.0) / (bins * length);
  std::vector<double> series(numbers.begin() + header, numbers.end());
  if (numbers[1] < length) series.pop_back();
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
