// A field's plane starts with all blocks of rows of this rank's columns. The parcels of the other
// ranks follow, each with that rank's columns in this rank's blocks of rows.
#include "backends/cpu/lane_planes.hpp"

#include <algorithm>

#include "flow/by_mode.hpp"

namespace ierk {
namespace {

template <class Real>
constexpr int reals_per_double = sizeof(double) / sizeof(Real);

/// Room for both signs of the most columns that a rank has. One more entry keeps the tiles of a
/// column out of one cache set.
std::ptrdiff_t row_stride_for(const LaneLayout& layout) {
  int blocks = 0;
  for (int rank = 0; rank < layout.modes.ranks; ++rank)
    blocks = std::max(blocks, layout.blocks_of(rank));
  return std::ptrdiff_t{2} * layout.width * blocks + 1;
}

std::vector<std::ptrdiff_t> places_along_y(const Axis& y) {
  std::vector<std::ptrdiff_t> places(y.points, -1);
  for (int place = 0; place < y.count; ++place) places[y.slot_of(y.index_at(place))] = place;
  return places;
}

template <class Real>
Array<Real> zeros(const char* label, std::size_t size, const Workers& workers) {
  constexpr std::size_t stride = 8192;
  Array<Real> array(label, size);
  workers.for_each(static_cast<int>((size + stride - 1) / stride), [&](int /*worker*/, int index) {
    std::fill_n(array.data() + index * stride, std::min(stride, size - index * stride), 0);
  });
  return array;
}

}  // namespace

template <class Real>
LanePlanes<Real>::LanePlanes(const Domain::Parts& domain, int doubles_per_register,
                             const Inversion& inversion, const LaneUnits& units)
    : layout_{domain.modes, doubles_per_register * reals_per_double<Real>},
      workers_(domain.workers),
      communicator_(domain.communicator),
      row_stride_(row_stride_for(layout_)),
      row_blocks_(row_blocks_of(communicator_.rank())),
      along_x_(places_along_x(), most_radix_per_lane * doubles_per_register, domain.planning),
      along_y_(places_along_y(domain.modes.y), most_radix_per_lane * doubles_per_register,
               domain.planning),
      grid_{
          .x = along_x_.plan(),
          .y = along_y_.plan(),
          .modes_per_column = domain.modes.y.count,
          .lowest_kx = domain.modes.x.unit,
          .top_kx = domain.modes.x.top(),
          .top_ky = domain.modes.y.top(),
          .line_pitch = std::max(along_x_.plan().padded_length, along_y_.plan().padded_length) + 3,
          .field_stride = parcel_of(domain.modes.ranks) * row_stride_,
          .row_stride = row_stride_},
      by_column_(
          zeros<Real>("wavenumbers", std::size_t{3} * layout_.width * layout_.blocks(), workers_)),
      inversion_(zeros<Real>("inversions", layout_.length_of(layout_.blocks()) / 2, workers_)),
      scratch_(zeros<Real>("lines", length_of_lines(workers_.size() * scratch_lines), workers_)) {
  tabulate_wavevectors(inversion, units);
  const Axis& x = layout_.modes.x;
  const std::array mirrored{0, x.is_nyquist(x.highest) ? x.highest : 0};
  for (std::size_t n = 0; n < mirrored.size(); ++n) {
    grid_.own_mirrors[n][0] = line_of(mirrored[n]);
    grid_.own_mirrors[n][1] = line_of(mirrored[n]) + layout_.width;
  }
  for (int rank = 0; rank < layout_.modes.ranks; ++rank) {
    const bool is_other = rank != communicator_.rank();
    column_side_.counts.push_back(is_other ? row_blocks_of(rank).size() : 0);
    column_side_.offsets.push_back(row_blocks_of(rank).begin);
    row_side_.counts.push_back(is_other ? row_blocks_.size() : 0);
    row_side_.offsets.push_back(is_other ? static_cast<int>(parcel_of(rank) - parcel_of(0)) : 0);
  }
}

/// Ranks share out the blocks of single precision, each of which is two in double precision.
template <class Real>
Share LanePlanes<Real>::row_blocks_of(int rank) const {
  constexpr int together = 2 / reals_per_double<Real>;
  const int blocks = (whole_groups(layout_.modes.y.points) + layout_.width - 1) / layout_.width;
  Share share((blocks + together - 1) / together, rank, layout_.modes.ranks);
  share.begin = std::min(together * share.begin, blocks);
  share.end = std::min(together * share.end, blocks);
  return share;
}

/// Where the parcel of another rank starts, in blocks of rows.
template <class Real>
std::ptrdiff_t LanePlanes<Real>::parcel_of(int rank) const {
  const int others_before = rank - (rank > communicator_.rank() ? 1 : 0);
  return row_blocks_of(layout_.modes.ranks - 1).end +
         std::ptrdiff_t{others_before} * row_blocks_.size();
}

/// Where the line of the index i lies, counted from the start of one of this rank's blocks of rows.
template <class Real>
std::ptrdiff_t LanePlanes<Real>::line_of(int i) const {
  int owner = 0;
  while (std::abs(i) >= layout_.modes.columns_of(owner).end) ++owner;
  const int column = std::abs(i) - layout_.modes.columns_of(owner).begin;
  const int width = layout_.width;
  const std::ptrdiff_t blocks_away =
      owner == communicator_.rank() ? 0 : parcel_of(owner) - row_blocks_.begin;
  return blocks_away * row_stride_ + (2 * (column / width) + (i < 0 ? 1 : 0)) * width +
         column % width;
}

template <class Real>
std::vector<std::ptrdiff_t> LanePlanes<Real>::places_along_x() const {
  const Axis& x = layout_.modes.x;
  std::vector<std::ptrdiff_t> places(x.points, -1);
  for (int place = 0; place < x.count; ++place)
    places[x.slot_of(x.index_at(place))] = line_of(x.index_at(place));
  return places;
}

template <class Real>
void LanePlanes<Real>::tabulate_wavevectors(const Inversion& inversion, const LaneUnits& units) {
  const Modes& modes = layout_.modes;
  const int width = layout_.width;
  const std::ptrdiff_t lanes = std::ptrdiff_t{width} * layout_.blocks();
  Real* kx = by_column_.data();
  workers_.for_each(modes.columns.size(), [&](int /*worker*/, int column) {
    const int i = modes.columns.begin + column;
    kx[column] = modes.x.derivative(i) / units.wavenumber;
    kx[lanes + column] = modes.scale(i) / units.scale;
    kx[2 * lanes + column] = units.scale / modes.scale(i);
    Real* inverse = inversion_.data() + layout_.length_of(column / width) / 2 + column % width;
    modes.visit_column(i, [&](const Mode& mode) {
      inverse[(mode.place - modes.start_of(i)) * width] =
          wavevector(modes, mode, inversion).inversion / units.inversion;
    });
  });
  for (int place = 0; place < modes.y.count; ++place) {
    ky_.push_back(modes.y.derivative(modes.y.index_at(place)) / units.wavenumber);
    mirror_.push_back(modes.y.place_of(-modes.y.index_at(place)));
  }
  grid_.kx = kx;
  grid_.scale = kx + lanes;
  grid_.inverse_scale = kx + 2 * lanes;
  grid_.ky = ky_.data();
  grid_.mirror = mirror_.data();
  grid_.inversion = inversion_.data();
}

template <class Real>
void LanePlanes<Real>::exchange_planes(int first, int count, bool to_rows) {
  const std::ptrdiff_t numbers = row_stride_ * layout_.width;  // complex ones, in a block of rows
  const int piece = static_cast<int>(numbers / reals_per_double<Real>);
  for (int field = first; layout_.modes.ranks > 1 && field < first + count; ++field) {
    Real* columns = grid_.planes + std::ptrdiff_t{2} * layout_.width * field * grid_.field_stride;
    Real* parcels = columns + 2 * numbers * parcel_of(0);
    if (to_rows) {
      exchange(communicator_, piece, columns, column_side_, parcels, row_side_);
    } else {
      exchange(communicator_, piece, parcels, row_side_, columns, column_side_);
    }
  }
}

template <class Real>
void LanePlanes<Real>::prepare(int planes, bool finds_peaks) {
  grid_.finds_peaks = finds_peaks;
  if (planes <= plane_count_) return;
  planes_ =
      zeros<Real>("planes", std::size_t{2} * layout_.width * planes * grid_.field_stride, workers_);
  plane_count_ = planes;
  grid_.planes = planes_->data();
}

template class LanePlanes<double>;
template class LanePlanes<float>;

}  // namespace ierk
