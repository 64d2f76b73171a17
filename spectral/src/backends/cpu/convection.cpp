// A field's plane starts with all blocks of rows of this rank's columns. The parcels of the other
// ranks follow, each with that rank's columns in this rank's blocks of rows.
#include "backends/cpu/convection.hpp"

#include <algorithm>

#include "flow/by_mode.hpp"

namespace ierk {
namespace {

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

Array<double> zeros(const char* label, std::size_t size, const Workers& workers) {
  constexpr std::size_t stride = 8192;
  Array<double> array(label, size);
  workers.for_each(static_cast<int>((size + stride - 1) / stride), [&](int /*worker*/, int index) {
    std::fill_n(array.data() + index * stride, std::min(stride, size - index * stride), 0);
  });
  return array;
}

}  // namespace

Convection::Convection(const Domain::Parts& domain, const LaneKernels& kernels,
                       const Inversion& inversion)
    : kernels_(kernels),
      layout_{domain.modes, kernels.width},
      workers_(domain.workers),
      communicator_(domain.communicator),
      row_stride_(row_stride_for(layout_)),
      row_blocks_(row_blocks_of(communicator_.rank())),
      along_x_(places_along_x(), kernels.width, domain.planning),
      along_y_(places_along_y(domain.modes.y), kernels.width, domain.planning),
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
      by_column_(zeros("wavenumbers", std::size_t{3} * layout_.width * layout_.blocks(), workers_)),
      inversion_(zeros("inversions", layout_.length_of(layout_.blocks()) / 2, workers_)),
      scratch_(
          zeros("lines",
                std::size_t{2} * layout_.width * workers_.size() * scratch_lines * grid_.line_pitch,
                workers_)),
      peaks_(workers_.size()) {
  tabulate_wavevectors(inversion);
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

Share Convection::row_blocks_of(int rank) const {
  return {whole_groups(layout_.modes.y.points) / layout_.width, rank, layout_.modes.ranks};
}

/// Where the parcel of another rank starts, in blocks of rows.
std::ptrdiff_t Convection::parcel_of(int rank) const {
  const int others_before = rank - (rank > communicator_.rank() ? 1 : 0);
  return row_blocks_of(layout_.modes.ranks - 1).end +
         std::ptrdiff_t{others_before} * row_blocks_.size();
}

/// Where the line of the index i lies, counted from the start of one of this rank's blocks of rows.
std::ptrdiff_t Convection::line_of(int i) const {
  int owner = 0;
  while (std::abs(i) >= layout_.modes.columns_of(owner).end) ++owner;
  const int column = std::abs(i) - layout_.modes.columns_of(owner).begin;
  const int width = layout_.width;
  const std::ptrdiff_t blocks_away =
      owner == communicator_.rank() ? 0 : parcel_of(owner) - row_blocks_.begin;
  return blocks_away * row_stride_ + (2 * (column / width) + (i < 0 ? 1 : 0)) * width +
         column % width;
}

std::vector<std::ptrdiff_t> Convection::places_along_x() const {
  const Axis& x = layout_.modes.x;
  std::vector<std::ptrdiff_t> places(x.points, -1);
  for (int place = 0; place < x.count; ++place)
    places[x.slot_of(x.index_at(place))] = line_of(x.index_at(place));
  return places;
}

void Convection::tabulate_wavevectors(const Inversion& inversion) {
  const Modes& modes = layout_.modes;
  const int width = layout_.width;
  const std::ptrdiff_t lanes = std::ptrdiff_t{width} * layout_.blocks();
  double* kx = by_column_.data();
  workers_.for_each(modes.columns.size(), [&](int /*worker*/, int column) {
    const int i = modes.columns.begin + column;
    kx[column] = modes.x.derivative(i);
    kx[lanes + column] = modes.scale(i);
    kx[2 * lanes + column] = 1 / modes.scale(i);
    double* inverse = inversion_.data() + layout_.length_of(column / width) / 2 + column % width;
    modes.visit_column(i, [&](const Mode& mode) {
      inverse[(mode.place - modes.start_of(i)) * width] =
          wavevector(modes, mode, inversion).inversion;
    });
  });
  for (int place = 0; place < modes.y.count; ++place) {
    ky_.push_back(modes.y.derivative(modes.y.index_at(place)));
    mirror_.push_back(modes.y.place_of(-modes.y.index_at(place)));
  }
  grid_.kx = kx;
  grid_.scale = kx + lanes;
  grid_.inverse_scale = kx + 2 * lanes;
  grid_.ky = ky_.data();
  grid_.mirror = mirror_.data();
  grid_.inversion = inversion_.data();
}

double* Convection::scratch_of(int worker) const {
  return scratch_.data() +
         std::size_t{2} * layout_.width * worker * scratch_lines * grid_.line_pitch;
}

void Convection::exchange_planes(int first, int count, bool to_rows) {
  const int piece = static_cast<int>(row_stride_) * layout_.width;
  for (int field = first; layout_.modes.ranks > 1 && field < first + count; ++field) {
    double* columns = grid_.planes + std::ptrdiff_t{2} * layout_.width * field * grid_.field_stride;
    double* parcels = columns + std::ptrdiff_t{2} * piece * parcel_of(0);
    if (to_rows) {
      exchange(communicator_, piece, columns, column_side_, parcels, row_side_);
    } else {
      exchange(communicator_, piece, parcels, row_side_, columns, column_side_);
    }
  }
}

/// Gives each product its planes, and makes more of them if it must.
void Convection::lay_out(std::span<const Product> products) {
  products_.clear();
  int planes = 0;
  for (const auto& [form, source, carried, tendency, adds] : products) {
    const PlaneNeeds needs = kernels_.needs_of(form);
    const double* entries = current_entries(source);
    products_.push_back({form, entries, carried == source ? entries : current_entries(carried),
                         current_entries(tendency), adds, planes, needs});
    planes += needs.all;
  }
  if (planes <= plane_count_) return;
  planes_ = zeros("planes", std::size_t{2} * layout_.width * planes * grid_.field_stride, workers_);
  plane_count_ = planes;
  grid_.planes = planes_->data();
}

Peaks Convection::evaluate(std::span<const Product> products, bool finds_peaks, int slot) {
  grid_.finds_peaks = finds_peaks;
  lay_out(products);
  const std::size_t kept_size = std::size_t{2} * layout_.width * lines_of_flow * grid_.line_pitch;
  while (std::ssize(slots_) <= slot)
    slots_.emplace_back("kept_points", kept_size * (row_blocks_.size() / 2 + 1));
  int at_once = slot == no_slot ? 1 : 2;
  for (const LaneProduct& product : products_) {
    workers_.for_each(layout_.blocks(), [&](int worker, int block) {
      kernels_.columns_to_grid(grid_, product, block, scratch_of(worker));
    });
    exchange_planes(product.plane, product.needs.in, true);
    if (product.needs.pairs_rows) at_once = 2;
  }

  std::ranges::fill(peaks_, WorkersPeaks{});
  workers_.for_each((row_blocks_.size() + at_once - 1) / at_once, [&](int worker, int index) {
    const int block = row_blocks_.begin + index * at_once;
    kernels_.rows(grid_, products_.data(), static_cast<int>(products_.size()), block,
                  std::min(at_once, row_blocks_.end - block), scratch_of(worker),
                  slot == no_slot ? nullptr : slots_[slot].data() + index * kept_size,
                  peaks_[worker].values.data());
  });

  for (const LaneProduct& product : products_) {
    exchange_planes(product.plane, product.needs.out, false);
    workers_.for_each(layout_.blocks(), [&](int worker, int block) {
      kernels_.columns_from_grid(grid_, product, block, scratch_of(worker));
    });
    if (layout_.modes.columns.begin == 0 && layout_.blocks() > 0) {
      product.tendency[0] = product.tendency[layout_.width] = 0;  // or a mean would build up
    }
  }
  Peaks highest{};
  for (const WorkersPeaks& found : peaks_) {
    for (int peak = 0; peak < peak_count; ++peak)
      highest[peak] = std::max(highest[peak], found.values[peak]);
  }
  return highest;
}

}  // namespace ierk
