#include "fields/grid_transform.hpp"

#include <algorithm>
#include <tuple>

namespace ierk {
namespace {

/// The last of an odd number of rows is its own partner.
struct RowPair {
  Axis x;
  std::ptrdiff_t pitch;
  bool has_second;

  /// From the modes kx >= 0 of each row to those of first + i second.
  void join(const Complex* rows, Complex* line) const {
    const auto [points, highest, step] = std::tuple(x.points, x.highest, pitch);
    const std::ptrdiff_t second = has_second ? 1 : 0;
    std::fill(line + highest, line + points - highest, Complex());
    for (int i = 1; i <= highest; ++i) {
      const Complex* pair = rows + i * step;
      const auto both = ModePair<double>::of(from_std(pair[0]), from_std(pair[second]));
      line[points - i] = to_std(both.at_minus_k);
      line[i] = to_std(both.at_k);
    }
    for (const int i : {0, x.is_nyquist(highest) ? highest : 0})  // these are their own mirrors
      line[i] = {rows[i * step].real(), rows[i * step + second].real()};
  }

  /// Undoes `join`, but gives twice the modes.
  void split(const Complex* line, Complex* rows) const {
    const auto [points, highest] = std::tuple(x.points, x.highest);
    const auto split_mode = [&](int i, int mirror) {
      const ModePair<double> both{from_std(line[i]), from_std(line[mirror])};
      rows[i * pitch] = to_std(both.twice_a());
      rows[i * pitch + 1] = to_std(both.twice_b());
    };
    split_mode(0, 0);
    for (int i = 1; i <= highest; ++i) split_mode(i, points - i);
  }
};

void copy_scaled(const Complex* from, int count, double factor, Complex* to) {
  const auto* in = reinterpret_cast<const double*>(from);
  auto* out = reinterpret_cast<double*>(to);
  for (int n = 0; n < 2 * count; ++n) out[n] = factor * in[n];
}

}  // namespace

/// This memory lasts for one transform, since most runs need it only for output.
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

/// One rank has the column in one piece already. Otherwise the pieces are joined in `room`.
const Complex* GridTransform::whole_column(const Work& work, int i, Complex* room) const {
  if (modes_.ranks == 1) return piece(work, i, 0);
  for (int rank = 0; rank < modes_.ranks; ++rank) {
    const Share rows = modes_.rows_of(rank);
    std::copy_n(piece(work, i, rank), rows.size(), room + rows.begin);
  }
  return room;
}

void GridTransform::to_values(const Complex* coefficients, std::span<double> values) const {
  const Work work = make_work();
  const Axis& x = modes_.x;
  const Axis& y = modes_.y;
  const int negatives = y.count - y.highest - 1;
  workers_.for_each(modes_.columns.size(), [&](int worker, int column) {
    const int i = modes_.columns.begin + column;
    Complex* line = work.line(worker, 0);
    const Complex* in = coefficients + modes_.start_of(i);
    const double scale = 1 / modes_.scale(i);
    copy_scaled(in, y.highest + 1, scale, line);
    std::fill_n(line + y.highest + 1, y.points - y.count, Complex());
    copy_scaled(in + y.highest + 1, negatives, scale, line + y.points - negatives);
    if (modes_.ranks == 1) return execute(along_y_[1], line, piece(work, i, 0));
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
    RowPair{x, pitch_, has_second}.join(work.rows.data() + 2 * pair, work.line(worker, 0));
    execute(along_x_[1], work.line(worker, 0), work.line(worker, 1));
    const auto* points = reinterpret_cast<const double*>(work.line(worker, 1));
    double* first = values.data() + std::size_t{2} * pair * x.points;
    double* second = first + x.points;
    if (has_second) {
      for (int n = 0; n < x.points; ++n) {
        first[n] = points[2 * n];
        second[n] = points[2 * n + 1];
      }
    } else {
      for (int n = 0; n < x.points; ++n) first[n] = points[2 * n];
    }
  });
}

void GridTransform::to_coefficients(std::span<const double> values, Complex* coefficients) const {
  const Work work = make_work();
  const Axis& x = modes_.x;
  const Axis& y = modes_.y;
  const int negatives = y.count - y.highest - 1;
  workers_.for_each((modes_.rows.size() + 1) / 2, [&](int worker, int pair) {
    const bool has_second = 2 * pair + 1 < modes_.rows.size();
    const double* first = values.data() + std::size_t{2} * pair * x.points;
    const double* second = has_second ? first + x.points : first;
    auto* points = reinterpret_cast<double*>(work.line(worker, 0));
    for (int n = 0; n < x.points; ++n) {
      points[2 * n] = first[n];
      points[2 * n + 1] = second[n];
    }
    execute(along_x_[0], points, work.line(worker, 1));
    RowPair{x, pitch_, has_second}.split(work.line(worker, 1), work.rows.data() + 2 * pair);
  });
  if (modes_.ranks > 1)
    exchange(communicator_, pitch_, work.rows.data(), row_side_, work.parcels.data(), column_side_);

  workers_.for_each(modes_.columns.size(), [&](int worker, int column) {
    const int i = modes_.columns.begin + column;
    Complex* line = work.line(worker, 1);
    execute(along_y_[0], whole_column(work, i, work.line(worker, 0)), line);
    const double scale = modes_.scale(i) / (2.0 * x.points * y.points);
    Complex* out = coefficients + modes_.start_of(i);
    copy_scaled(line, y.highest + 1, scale, out);
    copy_scaled(line + y.points - negatives, negatives, scale, out + y.highest + 1);
  });
}

}  // namespace ierk
