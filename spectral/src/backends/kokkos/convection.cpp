#include "backends/kokkos/convection.hpp"

#include "fields/domain_parts.hpp"
#include "flow/by_mode.hpp"

namespace ierk::portable {
namespace {

using Batch = Span<Coefficient***>;
using ModeTable = Span<const double**>;

/// Returns `count` lines of one field, from the line `first` on.
Lines lines_of(const Batch& batch, int field, int first, int count) {
  const std::size_t pitch = batch.extent(2);
  return Lines(batch.data() + (field * batch.extent(1) + first) * pitch, count, pitch);
}

/// Makes room for an even number of the `lines`. On a GPU that is all that one launch can take, and
/// on a CPU it is what fits the threads' caches.
View<Coefficient***> make_batch(const char* name, int fields, int lines, int length) {
  constexpr std::size_t bytes_per_thread = 256 << 10;
  const std::size_t fitting = bytes_per_thread / (sizeof(Coefficient) * fields * length);
  const int batch = static_cast<int>(std::max<std::size_t>(fitting, 4) * Device().concurrency());
  const int count = std::max(std::min(lines, works_like_a_gpu() ? 1 << 15 : batch / 4 * 4), 1);
  return make_view<Coefficient***>(name, fields, count + count % 2, padded_pitch(length));
}

View<double**> tabulate_inversions(const Modes& modes, const Inversion& inversion) {
  std::vector<double> table(modes.size());
  modes.visit_all(
      [&](const Mode& mode) { table[mode.place] = wavevector(modes, mode, inversion).inversion; });
  auto view = make_view<double**>("inversions", modes.columns.size(), modes.y.count);
  Kokkos::deep_copy(view, Span<const double**, Kokkos::HostSpace>(
                              table.data(), modes.columns.size(), modes.y.count));
  return view;
}

/// Returns the index of the mode at this position of a transform. It may exceed the axis' highest.
KOKKOS_INLINE_FUNCTION int index_in_slot(const Axis& axis, int slot) {
  return 2 * slot <= axis.points ? slot : slot - axis.points;
}

View<Slot*> tabulate_slots(const Axis& y) {
  auto view = make_view<Slot*>("slots", y.points);
  const Span<Slot*> table = view;
  for_each(
      "ierk::slots", 1, y.points, KOKKOS_LAMBDA(int, int slot) {
        const int j = index_in_slot(y, slot);
        const bool is_kept = j <= y.highest && -j <= y.highest;
        table(slot) = {is_kept ? y.place_of(j) : -1, y.slot_of(-j), y.derivative(j)};
      });
  return view;
}

/// Some columns of this rank, from `first` on.
struct ColumnBatch {
  Modes modes;
  Span<const Slot*> slots;
  ModeTable inversions;
  Batch lines;
  int first;
  int count;
};

template <class Form>
void fill_columns(const Form& form, const ColumnBatch& batch, int base, const ModeSpan& source,
                  const ModeSpan& carried) {
  const Axis x = batch.modes.x;
  const int first_i = batch.modes.columns.begin + batch.first;
  const double own_mirror_scale = 1 / batch.modes.root_area;
  const double other_scale = 1 / batch.modes.root_twice_area;
  for_each(
      "ierk::modes_to_grid", batch.count, batch.modes.y.points, KOKKOS_LAMBDA(int column, int n) {
        const int i = first_i + column;
        const double scale = i == 0 || x.is_nyquist(i) ? own_mirror_scale : other_scale;
        const double kx = x.derivative(i);
        const Slot slot = batch.slots(n);
        ModePair<double> fields[Form::fields_in] = {};
        if (slot.place >= 0) {
          const int own = batch.first + column;
          form.to_grid(Wavevector<double>{kx, slot.ky, batch.inversions(own, slot.place)},
                       scale * source(own, slot.place), scale * carried(own, slot.place), fields);
        }
        for (int field = 0; field < Form::fields_in; ++field) {
          batch.lines(base + field, 2 * column, n) = fields[field].at_k;
          batch.lines(base + field, 2 * column + 1, slot.mirror) = fields[field].at_minus_k;
        }
      });
}

template <class Form>
void collect_columns(const ColumnBatch& batch, int base, const ModeSpan& tendency, bool adds) {
  const double factor = 0.5 / batch.modes.x.points / batch.modes.y.points;
  for_each(
      "ierk::modes_from_grid", batch.count, batch.modes.y.points, KOKKOS_LAMBDA(int column, int n) {
        const int i = batch.modes.columns.begin + batch.first + column;
        const double scale = factor * batch.modes.scale(i);
        const double kx = batch.modes.x.derivative(i);
        const Slot slot = batch.slots(n);
        if (slot.place < 0) return;
        ModePair<double> fields[Form::fields_out];
        for (int field = 0; field < Form::fields_out; ++field) {
          fields[field] = {batch.lines(base + field, 2 * column, n),
                           batch.lines(base + field, 2 * column + 1, slot.mirror)};
        }
        const Coefficient found =
            scale *
            Form::twice_tendency(
                Wavevector<double>{kx, slot.ky, batch.inversions(batch.first + column, slot.place)},
                fields);
        Coefficient& out = tendency(batch.first + column, slot.place);
        out = adds ? out + found : found;
        if (i == 0 && n == 0) out = {};  // Otherwise rounding would build up a mean.
      });
}

/// `first` and `count` refer to the rows of this rank.
void gather_rows(const Batch& planes, int field, const Axis& x, int first, int count,
                 const Batch& batch) {
  for_each_transposed(
      "ierk::gather_rows", count, x.points, KOKKOS_LAMBDA(int row, int slot) {
        const int i = index_in_slot(x, slot);
        const int line = i < 0 ? 1 - 2 * i : 2 * i;
        batch(field, row, slot) =
            line / 2 <= x.highest ? planes(field, line, first + row) : Coefficient{};
      });
}

void scatter_rows(const Batch& batch, int field, const Axis& x, int first, int count,
                  const Batch& planes) {
  for_each_transposed(
      "ierk::scatter_rows", count, 2 * (x.highest + 1), KOKKOS_LAMBDA(int row, int line) {
        const int i = line % 2 == 0 ? line / 2 : -(line / 2);
        planes(field, line, first + row) = batch(field, row, x.slot_of(i));
      });
}

/// One batch of rows on the points.
struct PointBatch {
  Batch values;
  /// This holds the flow's two fields on all rows of this rank. It is empty without a slot.
  Batch kept;
  int first;  ///< This is the batch's first row.
  int rows;
  int points;
  double top_kx;
  double top_ky;
  Span<double**> peaks;  ///< This is empty unless the peaks are to be found.
  int index;

  [[nodiscard]] Span<double> place_of(Peak peak) const {
    return Span<double>(peaks.data() + peak * peaks.extent(1) + index);
  }
};

template <class Form>
void find_viscosity(const Form& form, const PointBatch& batch, int base) {
  const Batch values = batch.values;
  const auto at_point = KOKKOS_LAMBDA(int row, int point) {
    Coefficient fields[Form::fields_in];
    for (int field = 0; field < Form::fields_in; ++field)
      fields[field] = values(base + field, row, point);
    return form.viscosity(fields);
  };
  find_maximum("ierk::eddy_viscosity", batch.rows, batch.points, at_point,
               batch.place_of(Form::closure));
}

/// Copies the first two fields of the flow's own form to the slot, and does nothing for other
/// forms.
template <class Form>
void keep_points(const Form& /*form*/, const PointBatch& batch) {
  if (!Form::is_flow || batch.kept.size() == 0) return;
  constexpr int fields = std::min(2, Form::fields_in);
  for_each(
      "ierk::keep_points", batch.rows, batch.points, KOKKOS_LAMBDA(int row, int point) {
        for (int field = 0; field < fields; ++field)
          batch.kept(field, batch.first + row, point) = batch.values(field, row, point);
      });
}

/// Applies the form on the points. Its results overwrite its input fields.
template <class Form>
void multiply(const Form& form, const PointBatch& batch, int base) {
  const Batch values = batch.values;
  const double top_kx = batch.top_kx;
  const double top_ky = batch.top_ky;
  const bool has_slot = batch.kept.size() > 0;
  const Batch kept = has_slot ? batch.kept : values;
  const int first = has_slot ? batch.first : 0;
  const int last = kept.extent_int(0) > 1 ? 1 : 0;
  const auto at_point = KOKKOS_LAMBDA(int row, int point) {
    const Coefficient flow[2] = {kept(0, first + row, point), kept(last, first + row, point)};
    Coefficient fields[Form::fields_in];
    for (int field = 0; field < Form::fields_in; ++field)
      fields[field] = values(base + field, row, point);
    const double frequency = convective_frequency(top_kx, top_ky, fields[0].re, fields[0].im);
    form.on_grid(flow, fields);
    for (int field = 0; field < Form::fields_out; ++field)
      values(base + field, row, point) = fields[field];
    return frequency;
  };
  const bool finds_peaks = batch.peaks.size() > 0;
  if constexpr (Form::closure != no_peak) {
    if (finds_peaks) find_viscosity(form, batch, base);
  }
  if constexpr (Form::is_flow) {
    if (finds_peaks) {
      return find_maximum("ierk::products_and_cfl", batch.rows, batch.points, at_point,
                          batch.place_of(frequency_peak));
    }
  }
  for_each("ierk::products", batch.rows, batch.points, at_point);
}

template <class Visit>
void in_batches(int total, int size, const Visit& visit) {
  for (int first = 0; first < total; first += size) visit(first, std::min(size, total - first));
}

}  // namespace

ModeSpan modes_of(N_Vector vector, const Modes& modes) {
  return ModeSpan(reinterpret_cast<Coefficient*>(current_entries(vector)), modes.columns.size(),
                  modes.y.count);
}

DeviceConvection::Workspace::Workspace(const Modes& modes, const Communicator& communicator,
                                       int count)
    : fields(count),
      transposer(modes, communicator, count, padded_pitch(modes.y.points)),
      column_modes(make_batch("column_modes", count, 2 * modes.columns.size(), modes.y.points)),
      row_modes(make_batch("row_modes", count, modes.rows.size(), modes.x.points)),
      row_values(make_batch("row_values", count, modes.rows.size(), modes.x.points)) {}

DeviceConvection::DeviceConvection(const Domain& domain, const Inversion& inversion)
    : modes_(domain.parts().modes),
      communicator_(domain.communicator()),
      along_x_(modes_.x.points, domain.parts().planning),
      along_y_(modes_.y.points, domain.parts().planning),
      slots_(tabulate_slots(modes_.y)),
      inversions_(tabulate_inversions(modes_, inversion)),
      peaks_(make_view<double**>("peaks", peak_count, modes_.rows.size() / 2 + 1)) {}

double DeviceConvection::highest(Peak peak) const {
  return maximum_on_host(
      "ierk::highest_peak", std::max(batches_, 1),
      Span<const double*>(peaks_.data() + peak * peaks_.extent(1), peaks_.extent(1)));
}

/// Assigns each product its fields, enlarges the workspace if need be, and returns the number of
/// fields.
int DeviceConvection::lay_out(std::span<const Product> products) {
  placed_.clear();
  int fields = 0;
  for (const Product& product : products) {
    std::visit(
        [&]<class Form>(const Form&) {
          placed_.push_back({&product, fields, Form::fields_out});
          fields += Form::fields_in;
        },
        product.form);
  }
  if (!work_ || work_->fields < fields) work_.emplace(modes_, communicator_, fields);
  return fields;
}

void DeviceConvection::multiply_rows(Workspace& work, int fields, bool finds_peaks, int slot) {
  while (std::ssize(kept_points_) <= slot)
    kept_points_.push_back(
        make_view<Coefficient***>("kept_points", 2, modes_.rows.size(), modes_.x.points));
  const int at_once = work.row_modes.extent_int(1);
  if (finds_peaks) batches_ = (modes_.rows.size() + at_once - 1) / at_once;
  in_batches(modes_.rows.size(), at_once, [&](int first, int count) {
    for (int field = 0; field < fields; ++field) {
      gather_rows(work.transposer.rows(), field, modes_.x, first, count, work.row_modes);
      along_x_.run(Direction::to_points, lines_of(work.row_modes, field, 0, count),
                   lines_of(work.row_values, field, 0, count));
    }
    const PointBatch batch{work.row_values, slot == no_slot ? Batch() : Batch(kept_points_[slot]),
                           first,           count,
                           modes_.x.points, modes_.x.top(),
                           modes_.y.top(),  finds_peaks ? Span<double**>(peaks_) : Span<double**>(),
                           first / at_once};
    std::visit([&](const auto& form) { keep_points(form, batch); }, placed_[0].product->form);
    // The flow comes last, since the others need its fields.
    for (auto placed = placed_.rbegin(); placed != placed_.rend(); ++placed) {
      std::visit([&](const auto& form) { multiply(form, batch, placed->first); },
                 placed->product->form);
      for (int field = placed->first; field < placed->first + placed->fields_out; ++field) {
        along_x_.run(Direction::to_modes, lines_of(work.row_values, field, 0, count),
                     lines_of(work.row_modes, field, 0, count));
        scatter_rows(work.row_modes, field, modes_.x, first, count, work.transposer.rows());
      }
    }
  });
}

void DeviceConvection::evaluate(std::span<const Product> products, bool finds_peaks, int slot) {
  const int fields = lay_out(products);
  Workspace& work = *work_;
  const auto in_column_batches = [&](const auto& visit) {
    in_batches(modes_.columns.size(), work.column_modes.extent_int(1) / 2,
               [&](int first, int count) {
                 visit(ColumnBatch{modes_, slots_, inversions_, work.column_modes, first, count});
               });
  };
  const auto in_batch = [&](const ColumnBatch& batch, int field) {
    return lines_of(work.column_modes, field, 0, 2 * batch.count);
  };
  const auto in_planes = [&](const ColumnBatch& batch, int field) {
    return lines_of(work.transposer.columns(), field, 2 * batch.first, 2 * batch.count);
  };

  in_column_batches([&](const ColumnBatch& batch) {
    for (const PlacedProduct& placed : placed_) {
      const ModeSpan source = modes_of(placed.product->source, modes_);
      const ModeSpan carried = modes_of(placed.product->carried, modes_);
      std::visit(
          [&](const auto& form) { fill_columns(form, batch, placed.first, source, carried); },
          placed.product->form);
    }
    for (int field = 0; field < fields; ++field)
      along_y_.run(Direction::to_points, in_batch(batch, field), in_planes(batch, field));
  });
  work.transposer.to_rows(fields);
  multiply_rows(work, fields, finds_peaks, slot);

  for (const PlacedProduct& placed : placed_)
    work.transposer.to_columns(placed.first, placed.fields_out);
  in_column_batches([&](const ColumnBatch& batch) {
    for (const PlacedProduct& placed : placed_) {
      for (int field = placed.first; field < placed.first + placed.fields_out; ++field)
        along_y_.run(Direction::to_modes, in_planes(batch, field), in_batch(batch, field));
      const ModeSpan tendency = modes_of(placed.product->tendency, modes_);
      std::visit(
          [&]<class Form>(const Form&) {
            collect_columns<Form>(batch, placed.first, tendency, placed.product->adds);
          },
          placed.product->form);
    }
  });
}

}  // namespace ierk::portable
