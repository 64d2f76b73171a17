#include "backends/cpu/mixed_convection.hpp"

#include <ierk/extension.hpp>
#include <numeric>

#include "flow/by_mode.hpp"

namespace ierk {
namespace {

/// The norm of a change may be this share of the anchor's. A larger one comes from a start from
/// rest, or from an anchor in a step that was rejected.
constexpr double largest_change = 0.75;

LaneUnits natural_units(const Domain& domain, const Inversion& inversion) {
  const Modes& modes = domain.parts().modes;
  const double highest_inversion = highest_by_mode(
      domain, [&](const Mode& mode) { return wavevector(modes, mode, inversion).inversion; });
  return {modes.shell_width(), highest_inversion, modes.root_twice_area};
}

}  // namespace

MixedConvection::MixedConvection(const Domain& domain, const LaneKernels& kernels,
                                 const Inversion& inversion, Convection& in_double, N_Vector like)
    : domain_(domain.parts()),
      kernels_(*kernels.change),
      in_double_(in_double),
      vector_blocks_(LaneLayout{domain_.modes, kernels.width}.blocks()),
      units_(natural_units(domain, inversion)),
      planes_(domain_, kernels.width, inversion, units_),
      anchor_(allocated(N_VClone(like))),
      anchor_tendency_(allocated(N_VClone(like))),
      velocity_("anchor_points", planes_.length_of_lines(planes_.row_blocks().size())),
      squares_(planes_.layout().blocks()) {
  planes_.prepare(1, false);
}

double MixedConvection::unit_of_velocity() const {
  return units_.wavenumber * units_.inversion * (unit_of_state_ / units_.scale);
}

Peaks MixedConvection::set_anchor(const Product& flow) {
  N_VScale(1, flow.source, anchor_.get());
  anchor_norm_ = norm_of(anchor_.get(), 0);
  unit_of_state_ = is_positive(anchor_norm_) ? std::scalbn(1.0, std::ilogb(anchor_norm_)) : 1;
  const double factor = 1 / unit_of_velocity();
  const Peaks peaks = in_double_.evaluate(
      {&flow, 1}, true, no_slot, [&](int block, const double* first, const double* second) {
        kernels_.round_points(first, second, planes_.grid().x.padded_length, factor,
                              velocity_of(block));
      });
  N_VScale(1, flow.tendency, anchor_tendency_.get());
  return peaks;
}

void MixedConvection::evaluate(const Product& flow) {
  if (!is_positive(anchor_norm_) || !evaluate_change(flow))
    in_double_.evaluate({&flow, 1}, false, no_slot);
}

/// Returns false, and leaves the tendency unset, if the change turns out to be too large.
bool MixedConvection::evaluate_change(const Product& flow) {
  const LaneGridOf<float>& grid = planes_.grid();
  const double rate = units_.wavenumber * unit_of_velocity();
  const LaneChange change{.state = current_entries(flow.source),
                          .anchor = current_entries(anchor_.get()),
                          .anchor_tendency = current_entries(anchor_tendency_.get()),
                          .tendency = current_entries(flow.tendency),
                          .blocks = vector_blocks_,
                          .state_factor = 1 / unit_of_state_,
                          .tendency_factor = units_.scale * rate * rate};
  planes_.for_columns([&](int block, float* scratch) {
    squares_[block] = kernels_.columns_to_grid(grid, change, block, scratch);
  });
  const double squares =
      domain_.communicator.sum(std::accumulate(squares_.begin(), squares_.end(), 0.0));
  if (!(std::sqrt(squares) * unit_of_state_ <= largest_change * anchor_norm_)) return false;

  planes_.send_to_rows(0, 1);
  const Share blocks = planes_.row_blocks();
  domain_.workers.for_each(blocks.size(), [&](int worker, int index) {
    kernels_.rows(grid, blocks.begin + index, velocity_of(index), planes_.scratch_of(worker));
  });
  planes_.send_to_columns(0, 1);
  planes_.for_columns(
      [&](int block, float* scratch) { kernels_.columns_from_grid(grid, change, block, scratch); });
  return true;
}

}  // namespace ierk
