#include "backends/kokkos/convection.hpp"

#include "fields/domain_parts.hpp"
#include "flow/packed_convection.hpp"
#include "flow/state_vector.hpp"

namespace ierk::portable {
namespace {

using Batch = View<Coefficient***>;

/// The lines from `first` on, of one field.
Lines lines_of(const Batch& batch, int field, int first, int count) {
  const std::size_t pitch = batch.extent(2);
  return Lines(batch.data() + (field * batch.extent(1) + first) * pitch, count, pitch);
}

/// Room for an even number of the `lines`: all on a GPU, and on a CPU what fits the threads'
/// caches.
Batch make_batch(const char* name, int fields, int lines, int length) {
  constexpr std::size_t bytes_per_thread = 256 << 10;
  const std::size_t fitting = bytes_per_thread / (sizeof(Coefficient) * fields * length);
  const int batch = static_cast<int>(std::max<std::size_t>(fitting, 4) * Device().concurrency());
  const int count = std::max(works_like_a_gpu() ? lines : std::min(lines, batch / 4 * 4), 1);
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

/// Zeroes the entries of the modes that dealiasing drops.
void pad(const Batch& batch, int fields, int lines, const Axis& axis) {
  if (axis.count == axis.points) return;
  for_each(
      "ierk::pad_lines", std::int64_t{fields} * lines, axis.points - axis.count,
      KOKKOS_LAMBDA(std::int64_t line, int n) {
        batch(line / lines, line % lines, axis.highest + 1 + n) = {};
      });
}

/// `first` and `count` are columns of this rank.
template <class Form>
void fill_columns(const ModeSpan& input, const Modes& modes, int first, int count,
                  const Batch& batch, int base) {
  for_each(
      "ierk::modes_to_grid", count, modes.y.count, KOKKOS_LAMBDA(std::int64_t column, int place) {
        const int i = modes.columns.begin + first + static_cast<int>(column);
        const int j = modes.y.index_at(place);
        ModePair<double> fields[Form::fields_in];
        Form::to_grid(modes.wavevector(i, j), 1 / modes.scale(i) * input(first + column, place),
                      fields);
        for (int field = 0; field < Form::fields_in; ++field) {
          batch(base + field, 2 * column, modes.y.slot_of(j)) = fields[field].at_k;
          batch(base + field, 2 * column + 1, modes.y.slot_of(-j)) = fields[field].at_minus_k;
        }
      });
}

template <class Form>
void collect_columns(const Batch& batch, int base, const Modes& modes, int first, int count,
                     const ModeSpan& tendency) {
  const double factor = 0.5 / modes.x.points / modes.y.points;
  for_each(
      "ierk::modes_from_grid", count, modes.y.count, KOKKOS_LAMBDA(std::int64_t column, int place) {
        const int i = modes.columns.begin + first + static_cast<int>(column);
        const int j = modes.y.index_at(place);
        ModePair<double> fields[Form::fields_out];
        for (int field = 0; field < Form::fields_out; ++field) {
          fields[field] = {batch(base + field, 2 * column, modes.y.slot_of(j)),
                           batch(base + field, 2 * column + 1, modes.y.slot_of(-j))};
        }
        const double scale =
            i == 0 && j == 0 ? 0 : factor * modes.scale(i);  // or a mean would build up
        tendency(first + column, place) =
            scale * Form::twice_tendency(modes.wavevector(i, j), fields);
      });
}

/// `first` and `count` are rows of this rank.
void gather_rows(const Transposer::Planes& planes, int field, const Axis& x, int first, int count,
                 const Batch& batch) {
  for_each(
      "ierk::gather_rows", x.count, count, KOKKOS_LAMBDA(std::int64_t place, int row) {
        const int i = x.index_at(static_cast<int>(place));
        batch(field, row, x.slot_of(i)) = planes(field, i < 0 ? 1 - 2 * i : 2 * i, first + row);
      });
}

void scatter_rows(const Batch& batch, int field, const Axis& x, int first, int count,
                  const Transposer::Planes& planes) {
  for_each(
      "ierk::scatter_rows", 2 * (x.highest + 1), count, KOKKOS_LAMBDA(std::int64_t line, int row) {
        const auto i = static_cast<int>(line % 2 == 0 ? line / 2 : -(line / 2));
        planes(field, line, first + row) = batch(field, row, x.slot_of(i));
      });
}

/// Returns the highest convective frequency.
template <class Form>
double multiply(const Batch& values, const Modes& modes, int rows) {
  const double top_kx = modes.x.top();
  const double top_ky = modes.y.top();
  return maximum_of(
      "ierk::products_and_cfl", rows, modes.x.points, KOKKOS_LAMBDA(std::int64_t row, int point) {
        Coefficient fields[Form::fields_in];
        for (int field = 0; field < Form::fields_in; ++field)
          fields[field] = values(field, row, point);
        const double frequency = convective_frequency(top_kx, top_ky, fields[0].re, fields[0].im);
        Form::on_grid(fields);
        for (int field = 0; field < Form::fields_out; ++field)
          values(field, row, point) = fields[field];
        return frequency;
      });
}

/// It needs the velocity, so it comes before `multiply`.
template <class Form>
void multiply_tracer(const Batch& values, int base, const Modes& modes, int rows) {
  for_each(
      "ierk::tracer_products", rows, modes.x.points, KOKKOS_LAMBDA(std::int64_t row, int point) {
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
                             modes_.x.points)) {}

double DeviceConvection::evaluate(N_Vector state, N_Vector tendency) {
  return dealias_ ? evaluate<DealiasedForm>(state, tendency)
                  : evaluate<CollocatedForm>(state, tendency);
}

template <class Form>
double DeviceConvection::evaluate(N_Vector state, N_Vector tendency) {
  using TracerForm = typename Form::TracerForm;
  const int parts = field_count(state);
  const int fields = base_of<Form>(parts);
  const auto comes_back = [](int field) {
    return field >= Form::fields_in || field - Form::fields_out < 0;
  };
  const int columns_at_once = column_modes_.extent_int(1) / 2;
  pad(column_modes_, fields, 2 * columns_at_once, modes_.y);
  in_batches(modes_.columns.size(), columns_at_once, [&](int first, int count) {
    for (int part = 0; part < parts; ++part) {
      const auto fill = part == 0 ? fill_columns<Form> : fill_columns<TracerForm>;
      fill(modes_of(part_of(state, part), modes_), modes_, first, count, column_modes_,
           base_of<Form>(part));
    }
    for (int field = 0; field < fields; ++field) {
      along_y_.run(Direction::to_points, lines_of(column_modes_, field, 0, 2 * count),
                   lines_of(transposer_.columns(), field, 2 * first, 2 * count));
    }
  });
  transposer_.to_rows(fields);

  double frequency = 0;
  in_batches(modes_.rows.size(), row_modes_.extent_int(1), [&](int first, int count) {
    pad(row_modes_, fields, count, modes_.x);
    for (int field = 0; field < fields; ++field) {
      gather_rows(transposer_.rows(), field, modes_.x, first, count, row_modes_);
      along_x_.run(Direction::to_points, lines_of(row_modes_, field, 0, count),
                   lines_of(row_values_, field, 0, count));
    }
    for (int part = 1; part < parts; ++part)
      multiply_tracer<TracerForm>(row_values_, base_of<Form>(part), modes_, count);
    frequency = std::max(frequency, multiply<Form>(row_values_, modes_, count));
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
      collect(column_modes_, base_of<Form>(part), modes_, first, count,
              modes_of(part_of(tendency, part), modes_));
    }
  });
  return frequency;
}

}  // namespace ierk::portable
