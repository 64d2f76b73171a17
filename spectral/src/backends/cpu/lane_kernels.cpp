// The tuned kernels for one SIMD width, IERK_LANES. Here are those that work on blocks of columns.
#include "backends/cpu/lane_arithmetic.hpp"
#include "backends/cpu/lane_rows.hpp"

namespace ierk {
namespace {

constexpr int group = points_per_group;

const ComplexLanes* entries(const double* numbers) {
  return reinterpret_cast<const ComplexLanes*>(numbers);
}
ComplexLanes* entries(double* numbers) { return reinterpret_cast<ComplexLanes*>(numbers); }

/// The wavevectors of one block of columns.
struct Columns {
  Columns(const LaneGrid& grid, int block)
      : first(std::ptrdiff_t{block} * grid.modes_per_column),
        kx(reinterpret_cast<const Lanes*>(grid.kx)[block]),
        ky(grid.ky),
        inverse_square(reinterpret_cast<const Lanes*>(grid.inverse_square) + first) {}

  KOKKOS_INLINE_FUNCTION Wavevector<Lanes> operator[](int place) const {
    return {kx, broadcast(ky[place]), inverse_square[place]};
  }

  std::ptrdiff_t first;  ///< of its entries in a vector
  Lanes kx;
  const double* ky;
  const Lanes* inverse_square;
};

/// Where the lines of one sign in a block of columns meet the first block of rows.
ComplexLanes* tiles_of(const LaneGrid& grid, int field, int block, int sign) {
  return entries(grid.planes) + field * grid.field_stride + (2 * block + sign) * width;
}

template <class Form>
void columns_to_grid(const LaneGrid& grid, int block, const double* vorticity, double* memory) {
  const Scratch scratch(grid, memory);
  const Columns columns(grid, block);
  Form form{};
  if constexpr (std::is_same_v<Form, CollocatedColumns>) form.shrink = 1 / grid.top_ky;
  const ComplexLanes* w = entries(vorticity) + columns.first;
  const Lanes scale = reinterpret_cast<const Lanes*>(grid.inverse_scale)[block];
  const int count = grid.modes_per_column;
  const int* mirror = grid.mirror;
  for (int place = 0; place < count; ++place) {
    ModePair<Lanes> fields[Form::fields_in];
    form.to_grid(columns[place], scale * w[place], fields);
    IERK_UNROLLED for (int field = 0; field < Form::fields_in; ++field) {
      scratch.line(1 + 2 * field)[place] = fields[field].at_k;
      scratch.line(2 + 2 * field)[mirror[place]] = fields[field].at_minus_k;
    }
  }
  ComplexLanes* line = scratch.line(0);
  const std::ptrdiff_t stride = grid.row_stride;
  for (int index = 0; index < 2 * Form::fields_in; ++index) {
    ComplexLanes* tiles = tiles_of(grid, index / 2, block, index % 2);
    const auto store = [=]<bool with_butterfly>(int first, int size) {
      for (int point = first; point < first + size; point += group) {
        ComplexLanes x[group];
        IERK_UNROLLED for (int n = 0; n < group; ++n) x[n] = line[point + n];
        if (with_butterfly) butterfly<group, 1>(x);
        IERK_UNROLLED for (int n = 0; n < group; n += width) {
          ComplexLanes* tile = tiles + (point + n) / width * stride;
          transpose(x + n, tile);
          prefetch_entries<width>(tile + width);
        }
      }
    };
    transform<true, false>(grid.y, scratch.line(1 + index), line, scratch.spare(), store);
  }
}

template <class Form>
void columns_from_grid(const LaneGrid& grid, int block, double* tendency, double* memory) {
  const Scratch scratch(grid, memory);
  ComplexLanes* line = scratch.line(0);
  const std::ptrdiff_t stride = grid.row_stride;
  for (int index = 0; index < 2 * Form::fields_out; ++index) {
    const ComplexLanes* tiles = tiles_of(grid, index / 2, block, index % 2);
    const auto load = [=]<bool with_butterfly>(int first, int size) {
      for (int point = first; point < first + size; point += group) {
        ComplexLanes x[group];
        IERK_UNROLLED for (int n = 0; n < group; n += width) {
          const ComplexLanes* tile = tiles + (point + n) / width * stride;
          transpose(tile, x + n);
          prefetch_entries<width>(tile + width);
        }
        if (with_butterfly) butterfly<group, -1>(x);
        IERK_UNROLLED for (int n = 0; n < group; ++n) line[point + n] = x[n];
      }
    };
    transform<false, true>(grid.y, scratch.line(1 + index), line, scratch.spare(), load);
  }
  const Columns columns(grid, block);
  ComplexLanes* out = entries(tendency) + columns.first;
  const Lanes scale =
      0.5 / grid.x.length / grid.y.length * reinterpret_cast<const Lanes*>(grid.scale)[block];
  const int count = grid.modes_per_column;
  const int* mirror = grid.mirror;
  for (int place = 0; place < count; ++place) {
    ModePair<Lanes> fields[Form::fields_out];
    IERK_UNROLLED for (int field = 0; field < Form::fields_out; ++field) {
      fields[field] = {scratch.line(1 + 2 * field)[place],
                       scratch.line(2 + 2 * field)[mirror[place]]};
    }
    out[place] = scale * Form::twice_tendency(columns[place], fields);
  }
}

void add_beta_term(const LaneGrid& grid, int block, double beta, const double* vorticity,
                   double* tendency) {
  const Columns columns(grid, block);
  const ComplexLanes* w = entries(vorticity) + columns.first;
  ComplexLanes* out = entries(tendency) + columns.first;
  const int count = grid.modes_per_column;
  for (int place = 0; place < count; ++place)
    out[place] = out[place] + beta_term(beta, columns[place], w[place]);
}

}  // namespace

const LaneKernels IERK_LANE_KERNELS{
    .width = width,
    .dealiased = {.fields_in = DealiasedForm::fields_in,
                  .fields_out = DealiasedForm::fields_out,
                  .planes = 1,
                  .blocks_at_once = 1,
                  .columns_to_grid = columns_to_grid<DealiasedForm>,
                  .rows = dealiased_rows,
                  .columns_from_grid = columns_from_grid<DealiasedForm>},
    .collocated = {.fields_in = CollocatedColumns::fields_in,
                   .fields_out = CollocatedColumns::fields_out,
                   .planes = 3,
                   .blocks_at_once = 2,
                   .columns_to_grid = columns_to_grid<CollocatedColumns>,
                   .rows = collocated_rows,
                   .columns_from_grid = columns_from_grid<CollocatedColumns>},
    .add_beta_term = add_beta_term,
    .run_steps = run_steps,
    .reduce = reduce_entries};

}  // namespace ierk
