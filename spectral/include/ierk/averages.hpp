// Averages over time are integrals by the trapezoidal rule over the rows of a run's time series.
#pragma once

#include <ierk/quantities.hpp>

namespace ierk {

/// The integral of one number over time, in a bounded count of bins of equal length.
class BinnedIntegral {
 public:
  /// Adds the integral of a straight line, which goes from `first` to `last` within `duration`.
  void add(double duration, double first, double last);

  /// A mean over time, with its uncertainty.
  struct Estimate {
    double mean;
    double error;                ///< The standard error, which allows for the correlation in time.
    double independent_samples;  ///< How many independent samples the mean is worth.
  };
  /// Returns the mean so far. Its error is NaN while there are fewer than four bins.
  [[nodiscard]] Estimate estimate() const;

  /// The whole state: the length of a bin, the length that the last bin covers, and then the
  /// integral over each bin.
  std::vector<double> numbers = {};
};

/// Accumulates the averages over time of a run's quantities.
class Averages {
 public:
  /// One average, or the standard error of one.
  struct Result {
    std::string name;  ///< It is NAME_average, or NAME_average_error for the error of a number.
    std::string unit;
    std::string meaning;
    Quantity::Value value;
  };

  /// Prepares to average the rows from the time `from` on. It leaves out the groups "counts" and
  /// "monitors", and the wavenumbers. `now` is the run as it begins. If its progress remembers
  /// averages, they continue, and the caller must restore their fields(). It throws BadSetting for
  /// the subject "output.average_from" if a tracer has the name of a result.
  Averages(std::vector<Quantity> quantities, double from, Sample& now);

  /// Adds a row of the time series. Call it with every row.
  void add(Sample& row);

  /// Returns the number of rows that have been averaged.
  [[nodiscard]] long rows() const { return rows_; }
  /// Returns the times of the first and the last row that have been averaged.
  [[nodiscard]] std::array<double, 2> span() const { return span_; }
  /// Returns the averages. Before the first row, the numbers, the spectra and the means of the
  /// fields are NaN.
  [[nodiscard]] std::vector<Result> results() const;
  /// Returns a warning if the run is too short to tell the error of some average, or else nothing.
  [[nodiscard]] std::string warning() const;

  /// Writes all of the state but its fields to `progress`, for a checkpoint.
  void remember(Progress& progress) const;
  /// Returns the fields that a checkpoint must store and restore. Those of the pressure have a
  /// domain of their own.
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
