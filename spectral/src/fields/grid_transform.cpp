#include "fields/grid_transform.hpp"

#include <algorithm>

namespace ierk {

/// It lives for one transform, since a run needs it only for output.
struct GridTransform::Work {
  [[nodiscard]] Complex* line(int worker, int index) const {
    return lines.data() + (2 * worker + index) * line_pitch;
  }

  std::ptrdiff_t line_pitch;
  Array<Complex> lines;    ///< two for each worker
  Array<Complex> rows;     ///< [every column][this rank's rows]
  Array<Complex> parcels;  ///< [other rank][this rank's columns][that rank's rows]
};

GridTransform::GridTransform(const Modes& modes, const Workers& workers, const Resources& resources)
    : modes_(modes),
      workers_(workers),
      communicator_(resources.communicator),
      along_x_{plan_line(modes.x.points, -1, resources.planning),
               plan_line(modes.x.points, 1, resources.planning)},
      along_y_{plan_line(modes.y.points, -1, resources.planning),
               plan_line(modes.y.points, 1, resources.planning)},
      pitch_(padded_pitch((modes.y.points + modes.ranks - 1) / modes.ranks)) {
  for (int rank = 0, offset = 0; rank < modes.ranks; ++rank) {
    const bool is_other = rank != communicator_.rank();
    row_side_.offsets.push_back(modes.columns_of(rank).begin);
    row_side_.counts.push_back(is_other ? modes.columns_of(rank).size() : 0);
    column_side_.offsets.push_back(offset);
    column_side_.counts.push_back(is_other ? modes.columns.size() : 0);
    offset += column_side_.counts.back();
  }
}

GridTransform::Work GridTransform::make_work() const {
  const std::size_t line_pitch = padded_pitch(std::max(modes_.x.points, modes_.y.points));
  return {static_cast<std::ptrdiff_t>(line_pitch),
          {"lines", 2 * line_pitch * workers_.size()},
          {"rows", std::size_t{1} * (modes_.x.highest + 1) * pitch_},
          {"parcels", std::size_t{1} * (modes_.ranks - 1) * modes_.columns.size() * pitch_}};
}

/// Where the rows of `rank` in this rank's column i wait on its side of the exchange.
Complex* GridTransform::piece(const Work& work, int i, int rank) const {
  if (rank == communicator_.rank()) return work.rows.data() + std::ptrdiff_t{i} * pitch_;
  return work.parcels.data() +
         std::ptrdiff_t{column_side_.offsets[rank] + i - modes_.columns.begin} * pitch_;
}

void GridTransform::to_values(const Complex* coefficients, std::span<double> values) const {
  const Work work = make_work();
  const Axis& x = modes_.x;
  const Axis& y = modes_.y;
  workers_.for_each(modes_.columns.size(), [&](int worker, int column) {
    const int i = modes_.columns.begin + column;
    Complex* line = work.line(worker, 0);
    std::fill_n(line, y.points, 0);
    const double scale = 1 / modes_.scale(i);
    modes_.visit_column(
        i, [&](const Mode& mode) { line[y.slot_of(mode.j)] = scale * coefficients[mode.place]; });
    execute(along_y_[1], line, work.line(worker, 1));
    for (int rank = 0; rank < modes_.ranks; ++rank) {
      const Share rows = modes_.rows_of(rank);
      std::copy_n(work.line(worker, 1) + rows.begin, rows.size(), piece(work, i, rank));
    }
  });
  if (modes_.ranks > 1)
    exchange(communicator_, pitch_, work.parcels.data(), column_side_, work.rows.data(), row_side_);

  workers_.for_each((modes_.rows.size() + 1) / 2, [&](int worker, int pair) {
    const bool has_second = 2 * pair + 1 < modes_.rows.size();
    Complex* line = work.line(worker, 0);
    std::fill_n(line, x.points, 0);
    for (int i = 0; i <= x.highest; ++i) {
      const Complex* rows = work.rows.data() + std::ptrdiff_t{i} * pitch_ + 2 * pair;
      const Coefficient a = from_std(rows[0]);
      const Coefficient b = has_second ? from_std(rows[1]) : Coefficient{};
      const ModePair<double> both = ModePair<double>::of(a, b);
      line[x.slot_of(-i)] = to_std(both.at_minus_k);
      line[i] = x.slot_of(-i) == i ? Complex(a.re, b.re) : to_std(both.at_k);
    }
    const Complex* points = work.line(worker, 1);
    execute(along_x_[1], line, work.line(worker, 1));
    double* out = values.data() + std::size_t{2} * pair * x.points;
    for (int n = 0; n < x.points; ++n) out[n] = points[n].real();
    for (int n = 0; has_second && n < x.points; ++n) out[x.points + n] = points[n].imag();
  });
}

void GridTransform::to_coefficients(std::span<const double> values, Complex* coefficients) const {
  const Work work = make_work();
  const Axis& x = modes_.x;
  const Axis& y = modes_.y;
  workers_.for_each((modes_.rows.size() + 1) / 2, [&](int worker, int pair) {
    const bool has_second = 2 * pair + 1 < modes_.rows.size();
    const double* in = values.data() + std::size_t{2} * pair * x.points;
    Complex* points = work.line(worker, 0);
    for (int n = 0; n < x.points; ++n) points[n] = {in[n], has_second ? in[x.points + n] : 0};
    Complex* line = work.line(worker, 1);
    execute(along_x_[0], points, line);
    for (int i = 0; i <= x.highest; ++i) {
      const ModePair<double> both{from_std(line[i]), from_std(line[x.slot_of(-i)])};
      Complex* rows = work.rows.data() + std::ptrdiff_t{i} * pitch_ + 2 * pair;
      rows[0] = to_std(both.twice_a());
      rows[1] = to_std(both.twice_b());
    }
  });
  if (modes_.ranks > 1)
    exchange(communicator_, pitch_, work.rows.data(), row_side_, work.parcels.data(), column_side_);

  workers_.for_each(modes_.columns.size(), [&](int worker, int column) {
    const int i = modes_.columns.begin + column;
    for (int rank = 0; rank < modes_.ranks; ++rank) {
      const Share rows = modes_.rows_of(rank);
      std::copy_n(piece(work, i, rank), rows.size(), work.line(worker, 0) + rows.begin);
    }
    Complex* line = work.line(worker, 1);
    execute(along_y_[0], work.line(worker, 0), line);
    const double scale = modes_.scale(i) / (2.0 * x.points * y.points);
    modes_.visit_column(
        i, [&](const Mode& mode) { coefficients[mode.place] = scale * line[y.slot_of(mode.j)]; });
  });
}

}  // namespace ierk
