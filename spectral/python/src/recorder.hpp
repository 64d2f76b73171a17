// The observers of `solve`. They fill Python's buffers, and keep the averages over time.
#pragma once

#include <ierk/averages.hpp>
#include <ierk/observers.hpp>

#include "arrays.hpp"

namespace ierk::python {

/// Quantities by name, each with the array that is to hold it.
using Outputs = std::vector<std::pair<std::string, OutputArray>>;

void store(const Quantity::Value& value, std::span<double> out);

class Recorder {
 public:
  /// Quantities that are recorded at the same times. Record n goes to the index n % capacity along
  /// the first axis of each buffer.
  struct Track {
    std::vector<std::pair<const Quantity*, std::span<double>>> buffers;
    std::size_t capacity = 1;
    std::size_t count = 0;  ///< This counts the records since the start of the run.
  };

  /// Fields are recorded on the points of `frame_domain`, if there is one.
  explicit Recorder(std::optional<Domain> frame_domain) : frame_domain_(std::move(frame_domain)) {}

  /// Returns the track's number. The first track has the rows of the series.
  std::size_t add_track(Track track);
  /// Returns whether the track's buffers are now full.
  bool record(std::size_t track, Sample& now);
  [[nodiscard]] std::size_t recorded(std::size_t track) const { return tracks_.at(track).count; }

  /// `saved_fields` come from `save`, or are empty if the averages have no row yet.
  void start_averages(Averages averages, const std::vector<InputArray>& saved_fields);
  /// Lists the name, the unit and the meaning of each average, and whether it is a "number", a
  /// "spectrum" or a "field".
  [[nodiscard]] std::vector<std::array<std::string, 4>> describe_averages() const;
  /// The arrays are in the order of describe_averages().
  void read_averages(const std::vector<OutputArray>& arrays) const;
  [[nodiscard]] std::string warning() const { return averages_ ? averages_->warning() : ""; }
  /// Adds the numbers of the averages to `progress`, and returns their fields.
  nb::list save(Progress& progress);

 private:
  void store_on_frame_grid(const Quantity::Value& value, std::span<double> out) const;

  std::optional<Domain> frame_domain_;
  std::vector<Track> tracks_;
  std::optional<Averages> averages_;
};

}  // namespace ierk::python
