#include "backends/cpu/convection.hpp"

#include <algorithm>

namespace ierk {

Convection::Convection(const Domain::Parts& domain, const LaneKernels& kernels,
                       const Inversion& inversion)
    : kernels_(kernels),
      workers_(domain.workers),
      planes_(domain, kernels.width, inversion),
      peaks_(workers_.size()) {}

/// Gives each product its planes, and returns how many they need together.
int Convection::lay_out(std::span<const Product> products) {
  products_.clear();
  int planes = 0;
  for (const auto& [form, source, carried, tendency, adds] : products) {
    const PlaneNeeds needs = kernels_.needs_of(form);
    const double* entries = current_entries(source);
    products_.push_back({form, entries, carried == source ? entries : current_entries(carried),
                         current_entries(tendency), adds, planes, needs});
    planes += needs.all;
  }
  return planes;
}

void Convection::multiply_in_rows(int slot, const ShowPoints& show_points) {
  const Share blocks = planes_.row_blocks();
  while (std::ssize(slots_) <= slot)
    slots_.emplace_back("kept_points",
                        planes_.length_of_lines(lines_of_flow) * (blocks.size() / 2 + 1));
  const bool takes_pairs =
      slot != no_slot || show_points ||
      std::ranges::any_of(products_, [](const LaneProduct& one) { return one.needs.pairs_rows; });
  const int at_once = takes_pairs ? 2 : 1;
  workers_.for_each((blocks.size() + at_once - 1) / at_once, [&](int worker, int index) {
    const int block = blocks.begin + index * at_once;
    const int count = std::min(at_once, blocks.end - block);
    double* scratch = planes_.scratch_of(worker);
    double* kept = show_points ? scratch + planes_.length_of_lines(first_line_of_flow) : nullptr;
    if (slot != no_slot)
      kept = slots_[slot].data() + index * planes_.length_of_lines(lines_of_flow);
    kernels_.rows(grid(), products_.data(), static_cast<int>(products_.size()), block, count,
                  scratch, kept, peaks_[worker].values.data());
    if (show_points) show_points(index, kept, kept + planes_.length_of_lines(count - 1));
  });
}

Peaks Convection::evaluate(std::span<const Product> products, bool finds_peaks, int slot,
                           const ShowPoints& show_points) {
  planes_.prepare(lay_out(products), finds_peaks);
  for (const LaneProduct& product : products_) {
    planes_.for_columns([&](int block, double* scratch) {
      kernels_.columns_to_grid(grid(), product, block, scratch);
    });
    planes_.send_to_rows(product.plane, product.needs.in);
  }

  std::ranges::fill(peaks_, WorkersPeaks{});
  multiply_in_rows(slot, show_points);

  const LaneLayout& layout = planes_.layout();
  for (const LaneProduct& product : products_) {
    planes_.send_to_columns(product.plane, product.needs.out);
    planes_.for_columns([&](int block, double* scratch) {
      kernels_.columns_from_grid(grid(), product, block, scratch);
    });
    if (layout.modes.columns.begin == 0 && layout.blocks() > 0) {
      product.tendency[0] = product.tendency[layout.width] = 0;  // or a mean would build up
    }
  }
  Peaks highest{};
  for (const WorkersPeaks& found : peaks_) highest = higher_peaks(highest, found.values);
  return highest;
}

}  // namespace ierk
