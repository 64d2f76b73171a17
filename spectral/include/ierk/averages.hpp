// Averages over time, as integrals by the trapezoidal rule over the rows of a run's series.
#pragma once

#include <ierk/quantities.hpp>

namespace ierk {

/// The integral of one number over time, in a bounded count of bins of equal length.
class BinnedIntegral {
 public:
  /// Adds a straight line, which lasts for `duration`.
  void add(double duration, double first, double last);

  struct Estimate {
    double mean;
    double error;  ///< the standard error, which allows for the correlation in time
    double independent_samples;
  };
  /// The error is NaN while there are under four bins.
  [[nodiscard]] Estimate estimate() const;

  /// The length of a bin, the length that the last one covers, and then the integral over each.
  std::vector<double> numbers = {};
};

class Averages {
 public:
  struct Result {
    std::string name;  ///< NAME_average, or for a number also NAME_average_error
    std::string unit;
    std::string meaning;
    Quantity::Value value;
  };

  /// It averages the rows from the time `from` on, and passes over the groups "counts" and
  /// "monitors" and the wavenumbers. `now` is the run as it begins. If its progress remembers
  /// averages, they continue, and the caller restores their fields(). Throws BadSetting for the
  /// subject "output.average_from" if a tracer has the name of a result.
  Averages(std::vector<Quantity> quantities, double from, Sample& now);

  /// Call it with every row of the series.
  void add(Sample& row);

  [[nodiscard]] long rows() const { return rows_; }
  /// The times of the first and the last row that count.
  [[nodiscard]] std::array<double, 2> span() const { return span_; }
  /// With no row the numbers and the spectra are NaN, and so are the means of the fields.
  [[nodiscard]] std::vector<Result> results() const;
  /// Empty unless the run is too short to tell the error of some average.
  [[nodiscard]] std::string warning() const;

  /// These two are what a checkpoint stores. The pressure's fields have a domain of their own.
  void remember(Progress& progress) const;
  std::vector<Field*> fields();

 private:
  struct Entry {
    Quantity quantity;
    Quantity::Value last;
    Quantity::Value integral;  ///< of a spectrum or a field
    BinnedIntegral bins = {};  ///< of a number
  };

  double from_;
  long rows_ = 0;
  std::array<double, 2> span_;
  std::vector<Entry> entries_;
};

}  // namespace ierk
