#include "backends/cpu/transform.hpp"

#include <algorithm>

#include "backends/cpu/row_packing.hpp"

namespace ierk {
namespace {

constexpr int per_cache_line = cache_line / sizeof(Complex);
constexpr int lines_per_worker = most_fields * pairs_per_block + RowPair::work_lines;

/// Whole blocks of rows, and an odd number of cache lines: at a power of two, the entries of one
/// row would all fall in the same cache set.
int padded(int count) {
  return (count + rows_per_block - 1) / rows_per_block * rows_per_block | per_cache_line;
}

Array<Complex> zeros(const char* label, std::size_t size, const Workers& workers) {
  constexpr std::size_t stride = 4096;
  Array<Complex> array(label, size);
  workers.for_each(static_cast<int>((size + stride - 1) / stride), [&](int /*worker*/, int index) {
    std::fill_n(array.data() + index * stride, std::min(stride, size - index * stride), 0);
  });
  return array;
}

}  // namespace

Transform::Transform(const Modes& modes, int fields, const Workers& workers,
                     const Resources& resources)
    : modes_(modes),
      workers_(workers),
      communicator_(resources.communicator),
      row_fft_(modes.x.points, resources.planning),
      column_fft_(modes.y.points, resources.planning),
      pitch_(padded((modes.y.points + modes.ranks - 1) / modes.ranks)),
      line_pitch_(padded(std::max(modes.x.points, modes.y.points) + 16)),
      held_(zeros("columns", std::size_t{1} * fields * (modes.x.highest + 1) * pitch_, workers)),
      transit_(zeros("parcels",
                     std::size_t{1} * fields * (modes.ranks - 1) * modes.columns.size() * pitch_,
                     workers)),
      lines_(zeros("lines", std::size_t{1} * workers.size() * lines_per_worker * line_pitch_,
                   workers)) {
  for (int rank = 0, offset = 0; rank < modes.ranks; ++rank) {
    const bool is_other = rank != communicator_.rank();
    const bool has_rows = modes.rows_of(rank).size() > 0;
    held_portions_.offsets.push_back(modes.columns_of(rank).begin);
    held_portions_.counts.push_back(
        is_other && modes.rows.size() > 0 ? modes.columns_of(rank).size() : 0);
    transit_portions_.offsets.push_back(offset);
    transit_portions_.counts.push_back(is_other && has_rows ? modes.columns.size() : 0);
    offset += is_other ? modes.columns.size() : 0;
  }
}

Complex* Transform::line(int worker, int index) const {
  return lines_.data() + (std::size_t{1} * worker * lines_per_worker + index) * line_pitch_;
}

Complex* Transform::held(int field, int column) const {
  return held_.data() + (std::size_t{1} * field * (modes_.x.highest + 1) + column) * pitch_;
}

Complex* Transform::transit(int field) const {
  return transit_.data() +
         std::size_t{1} * field * (modes_.ranks - 1) * modes_.columns.size() * pitch_;
}

/// Where the rows of `rank` in one of our columns wait on our side of the exchange.
Complex* Transform::piece(int field, int column, int rank) const {
  if (rank == communicator_.rank()) return held(field, column);
  const std::size_t index = transit_portions_.offsets[rank] + column - modes_.columns.begin;
  return transit(field) + index * pitch_;
}

/// This rank's rows of the column that is transformed after the given one.
PrefetchRange Transform::after(int field, int fields, int column) const {
  const bool is_last = field + 1 == fields;
  if (is_last && column + 1 == modes_.columns.end) return {};
  return {is_last ? held(0, column + 1) : held(field + 1, column), per_cache_line,
          modes_.rows.size() / per_cache_line};
}

/// The modes with ky >= 0 start a worker's first lines, and the others end them.
void Transform::visit_segments(int worker, int column, Callback<const ColumnSegment&> visit) const {
  const Axis& y = modes_.y;
  const int upper = y.highest + 1;
  for (const auto [first, count, offset] :
       {std::array{0, upper, 0}, std::array{upper, y.count - upper, y.points - y.count + upper}}) {
    ColumnSegment segment{column, first, count, modes_.start_of(column) + first, {}};
    for (int field = 0; field < most_fields; ++field)
      segment.fields[field] = line(worker, field) + offset;
    visit(segment);
  }
}

void Transform::from_columns(int fields, Callback<const ColumnSegment&> fill) {
  const bool alone = modes_.ranks == 1;
  workers_.for_each(modes_.columns.size(), [&](int worker, int index) {
    const int column = modes_.columns.begin + index;
    if (index == Share(modes_.columns.size(), worker, workers_.size()).begin) {
      for (int field = 0; field < fields; ++field)
        std::fill_n(line(worker, field), modes_.y.points, 0);
    }
    visit_segments(worker, column, fill);
    for (int field = 0; field < fields; ++field) {
      Complex* whole = alone ? held(field, column) : line(worker, most_fields);
      PrefetchRange ahead = after(field, fields, column);
      column_fft_.backward(line(worker, field), whole, ahead);
      for (int rank = 0; !alone && rank < modes_.ranks; ++rank) {
        const Share rows = modes_.rows_of(rank);
        std::copy_n(whole + rows.begin, rows.size(), piece(field, column, rank));
      }
    }
  });
  for (int field = 0; !alone && field < fields; ++field) {
    exchange(communicator_, pitch_, transit(field), transit_portions_, held(field, 0),
             held_portions_);
  }
}

void Transform::along_rows(int fields_in, int fields_out, Callback<const RowPair&> kernel) {
  const int rows = modes_.rows.size();
  workers_.for_each((rows + rows_per_block - 1) / rows_per_block, [&](int worker, int block) {
    const int first = block * rows_per_block;
    const int count = std::min(rows_per_block, rows - first);
    const auto rows_of = [&](int field) {
      return RowBlock{held(field, 0) + first, pitch_, line(worker, field * pairs_per_block),
                      line_pitch_};
    };
    for (int field = 0; field < fields_in; ++field) {
      for (int column = 0; count % 2 == 1 && column <= modes_.x.highest; ++column) {
        held(field, column)[rows] = 0;  // an odd last row shares its line with this one
      }
      pack_rows(rows_of(field), modes_.x);
    }
    for (int pair = 0; 2 * pair < count; ++pair) {
      const int share = fields_in * (modes_.x.highest + 1) / pairs_per_block;
      PrefetchRange ahead;
      if (first + count < rows)
        ahead = {held(0, pair * share) + first + count, pitch_, share, fields_in + fields_out};
      RowPair lines{row_fft_, ahead, worker, first + 2 * pair, std::min(2, count - 2 * pair),
                    {},       {}};
      for (int i = 0; i < most_fields; ++i)
        lines.fields[i] = line(worker, i * pairs_per_block + pair);
      for (int i = 0; i < RowPair::work_lines; ++i)
        lines.work[i] = line(worker, most_fields * pairs_per_block + i);
      kernel(lines);
    }
    for (int field = 0; field < fields_out; ++field) unpack_rows(rows_of(field), modes_.x);
  });
}

void Transform::to_columns(int fields, Callback<const ColumnSegment&> collect) {
  const bool alone = modes_.ranks == 1;
  for (int field = 0; !alone && field < fields; ++field) {
    exchange(communicator_, pitch_, held(field, 0), held_portions_, transit(field),
             transit_portions_);
  }
  workers_.for_each(modes_.columns.size(), [&](int worker, int index) {
    const int column = modes_.columns.begin + index;
    for (int field = 0; field < fields; ++field) {
      Complex* whole = alone ? held(field, column) : line(worker, most_fields);
      for (int rank = 0; !alone && rank < modes_.ranks; ++rank) {
        const Share rows = modes_.rows_of(rank);
        std::copy_n(piece(field, column, rank), rows.size(), whole + rows.begin);
      }
      PrefetchRange ahead = after(field, fields, column);
      column_fft_.forward(whole, line(worker, field), ahead);
    }
    visit_segments(worker, column, collect);
  });
}

void Transform::to_values(const Complex* coefficients, std::span<double> values) {
  from_columns(1, [&](const ColumnSegment& segment) {
    const double scale = 1 / modes_.scale(segment.column);
    for (int n = 0; n < segment.count; ++n)
      segment.fields[0][n] = scale * coefficients[segment.place + n];
  });
  const std::size_t width = modes_.x.points;
  along_rows(1, 0, [&](const RowPair& pair) {
    pair.backward(pair.fields[0], pair.work[0]);
    double* rows = values.data() + pair.row * width;
    for (std::size_t i = 0; i < width; ++i) rows[i] = pair.work[0][i].real();
    for (std::size_t i = 0; pair.count == 2 && i < width; ++i)
      rows[width + i] = pair.work[0][i].imag();
  });
}

void Transform::to_coefficients(std::span<const double> values, Complex* coefficients) {
  const std::size_t width = modes_.x.points;
  along_rows(0, 1, [&](const RowPair& pair) {
    const double* rows = values.data() + pair.row * width;
    for (std::size_t i = 0; i < width; ++i)
      pair.work[0][i] = {rows[i], pair.count == 2 ? rows[width + i] : 0};
    pair.forward(pair.work[0], pair.fields[0]);
  });
  to_columns(1, [&](const ColumnSegment& segment) {
    const double scale = modes_.scale(segment.column) / gain();
    for (int n = 0; n < segment.count; ++n)
      coefficients[segment.place + n] = scale * segment.fields[0][n];
  });
}

std::unique_ptr<GridTransform> make_host_transform(const Modes& modes, bool dealias,
                                                   const Workers& workers,
                                                   const Resources& resources) {
  return std::make_unique<Transform>(modes, dealias ? 2 : most_fields, workers, resources);
}

}  // namespace ierk
