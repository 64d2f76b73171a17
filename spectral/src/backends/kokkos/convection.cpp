#include "backends/kokkos/convection.hpp"

#include "fields/domain_parts.hpp"
#include "flow/packed_convection.hpp"
#include "flow/state_vector.hpp"

namespace ierk::portable {
namespace {

using Batch = Span<Coefficient***>;
using ModeTable = Span<const double**>;

/// The lines from `first` on, of one field.
Lines lines_of(const Batch& batch, int field, int first, int count) {
  const std::size_t pitch = batch.extent(2);
  return Lines(batch.data() + (field * batch.extent(1) + first) * pitch, count, pitch);
}

/// Room for an even number of the `lines`: all that one launch can take on a GPU, and on a CPU what
/// fits the threads' caches.
View<Coefficient***> make_batch(const char* name, int fields, int lines, int length) {
  constexpr std::size_t bytes_per_thread = 256 << 10;
  const std::size_t fitting = bytes_per_thread / (sizeof(Coefficient) * fields * length);
  const int batch = static_cast<int>(std::max<std::size_t>(fitting, 4) * Device().concurrency());
  const int count = std::max(std::min(lines, works_like_a_gpu() ? 1 << 15 : batch / 4 * 4), 1);
  return make_view<Coefficient***>(name, fields, count + count % 2, padded_pitch(length));
}

/// Where the fields of a part of the state start.
template <class Form>
int base_of(int part) {
  return part == 0 ? 0 : Form::fields_in + (part - 1) * Form::TracerForm::fields_in;
}

int fields_for(const Grid& grid, int tracers) {
  return grid.dealias ? base_of<DealiasedForm>(tracers + 1) : base_of<CollocatedForm>(tracers + 1);
}

View<double**> tabulate_inversions(const Modes& modes) {
  auto view = make_view<double**>("inversions", modes.columns.size(), modes.y.count);
  const Span<double**> table = view;
  for_each(
      "ierk::inversions", modes.columns.size(), modes.y.count,
      KOKKOS_LAMBDA(int column, int place) {
        table(column, place) =
            modes.wavevector(modes.columns.begin + column, modes.y.index_at(place)).inversion;
      });
  return view;
}

/// The index whose mode a transform has in this slot. Beyond the axis' highest, it is dropped.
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
void fill_columns(const ColumnBatch& batch, int base, const ModeSpan& input) {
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
          Form::to_grid(Wavevector<double>{kx, slot.ky, batch.inversions(own, slot.place)},
                        scale * input(own, slot.place), fields);
        }
        for (int field = 0; field < Form::fields_in; ++field) {
          batch.lines(base + field, 2 * column, n) = fields[field].at_k;
          batch.lines(base + field, 2 * column + 1, slot.mirror) = fields[field].at_minus_k;
        }
      });
}

template <class Form>
void collect_columns(const ColumnBatch& batch, int base, const ModeSpan& tendency) {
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
        tendency(batch.first + column, slot.place) =
            i == 0 && n == 0 ? Coefficient{} : found;  // or a mean would build up
      });
}

/// `first` and `count` are rows of this rank.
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

/// It leaves the highest convective frequency in `highest`, unless that is null.
template <class Form>
void multiply(const Batch& values, const Modes& modes, int rows, double* highest) {
  const double top_kx = modes.x.top();
  const double top_ky = modes.y.top();
  const auto at_point = KOKKOS_LAMBDA(int row, int point) {
    Coefficient fields[Form::fields_in];
    for (int field = 0; field < Form::fields_in; ++field) fields[field] = values(field, row, point);
    const double frequency = convective_frequency(top_kx, top_ky, fields[0].re, fields[0].im);
    Form::on_grid(fields);
    for (int field = 0; field < Form::fields_out; ++field)
      values(field, row, point) = fields[field];
    return frequency;
  };
  if (highest == nullptr) {
    for_each("ierk::products", rows, modes.x.points, at_point);
  } else {
    find_maximum("ierk::products_and_cfl", rows, modes.x.points, at_point, Span<double>(highest));
  }
}

/// It needs the velocity, so it comes before `multiply`.
template <class Form>
void multiply_tracer(const Batch& values, int base, const Modes& modes, int rows) {
  for_each(
      "ierk::tracer_products", rows, modes.x.points, KOKKOS_LAMBDA(int row, int point) {
        Coefficient fields[Form::fields_in];
        for (int field = 0; field < Form::fields_in; ++field)
          fields[field] = values(base + field, row, point);
        Form::on_grid(values(0, row, point), fields);
        for (int field = 0; field < Form::fields_out; ++field)
          values(base + field, row, point) = fields[field];
      });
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

DeviceConvection::DeviceConvection(const Domain& domain, int tracers)
    : modes_(domain.parts().modes),
      dealias_(domain.grid().dealias),
      along_x_(modes_.x.points, domain.parts().planning),
      along_y_(modes_.y.points, domain.parts().planning),
      transposer_(modes_, domain.communicator(), fields_for(domain.grid(), tracers),
                  padded_pitch(modes_.y.points)),
      column_modes_(make_batch("column_modes", fields_for(domain.grid(), tracers),
                               2 * modes_.columns.size(), modes_.y.points)),
      row_modes_(make_batch("row_modes", column_modes_.extent_int(0), modes_.rows.size(),
                            modes_.x.points)),
      row_values_(make_batch("row_values", column_modes_.extent_int(0), modes_.rows.size(),
                             modes_.x.points)),
      slots_(tabulate_slots(modes_.y)),
      inversions_(tabulate_inversions(modes_)),
      frequencies_(
          make_view<double*>("frequencies", modes_.rows.size() / row_modes_.extent(1) + 1)) {}

void DeviceConvection::evaluate(N_Vector state, N_Vector tendency, bool finds_frequency) {
  if (dealias_) {
    evaluate<DealiasedForm>(state, tendency, finds_frequency);
  } else {
    evaluate<CollocatedForm>(state, tendency, finds_frequency);
  }
}

double DeviceConvection::frequency() const {
  return maximum_on_host("ierk::cfl_frequency", static_cast<std::int64_t>(frequencies_.size()),
                         Span<const double*>(frequencies_));
}

template <class Form>
void DeviceConvection::evaluate(N_Vector state, N_Vector tendency, bool finds_frequency) {
  using TracerForm = typename Form::TracerForm;
  const int parts = field_count(state);
  const int fields = base_of<Form>(parts);
  const auto comes_back = [](int field) {
    return field >= Form::fields_in || field - Form::fields_out < 0;
  };
  const auto columns = [&](int first, int count) {
    return ColumnBatch{modes_, slots_, inversions_, column_modes_, first, count};
  };
  const int columns_at_once = column_modes_.extent_int(1) / 2;
  in_batches(modes_.columns.size(), columns_at_once, [&](int first, int count) {
    for (int part = 0; part < parts; ++part) {
      const auto fill = part == 0 ? fill_columns<Form> : fill_columns<TracerForm>;
      fill(columns(first, count), base_of<Form>(part), modes_of(field_of(state, part), modes_));
    }
    for (int field = 0; field < fields; ++field) {
      along_y_.run(Direction::to_points, lines_of(column_modes_, field, 0, 2 * count),
                   lines_of(transposer_.columns(), field, 2 * first, 2 * count));
    }
  });
  transposer_.to_rows(fields);

  const int rows_at_once = row_modes_.extent_int(1);
  in_batches(modes_.rows.size(), rows_at_once, [&](int first, int count) {
    for (int field = 0; field < fields; ++field) {
      gather_rows(transposer_.rows(), field, modes_.x, first, count, row_modes_);
      along_x_.run(Direction::to_points, lines_of(row_modes_, field, 0, count),
                   lines_of(row_values_, field, 0, count));
    }
    for (int part = 1; part < parts; ++part)
      multiply_tracer<TracerForm>(row_values_, base_of<Form>(part), modes_, count);
    multiply<Form>(row_values_, modes_, count,
                   finds_frequency ? frequencies_.data() + first / rows_at_once : nullptr);
    for (int field = 0; field < fields; ++field) {
      if (!comes_back(field)) continue;
      along_x_.run(Direction::to_modes, lines_of(row_values_, field, 0, count),
                   lines_of(row_modes_, field, 0, count));
      scatter_rows(row_modes_, field, modes_.x, first, count, transposer_.rows());
    }
  });

  transposer_.to_columns(parts == 1 ? Form::fields_out : fields);
  in_batches(modes_.columns.size(), columns_at_once, [&](int first, int count) {
    for (int field = 0; field < fields; ++field) {
      if (!comes_back(field)) continue;
      along_y_.run(Direction::to_modes,
                   lines_of(transposer_.columns(), field, 2 * first, 2 * count),
                   lines_of(column_modes_, field, 0, 2 * count));
    }
    for (int part = 0; part < parts; ++part) {
      const auto collect = part == 0 ? collect_columns<Form> : collect_columns<TracerForm>;
      collect(columns(first, count), base_of<Form>(part),
              modes_of(field_of(tendency, part), modes_));
    }
  });
}

}  // namespace ierk::portable
