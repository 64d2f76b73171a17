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
        inversion(reinterpret_cast<const Lanes*>(grid.inversion) + first) {}

  KOKKOS_INLINE_FUNCTION Wavevector<Lanes> operator[](int place) const {
    return {kx, broadcast(ky[place]), inversion[place]};
  }

  std::ptrdiff_t first;  ///< of its entries in a vector
  Lanes kx;
  const double* ky;
  const Lanes* inversion;
};

/// Where the lines of one sign in a block of columns meet the first block of rows.
ComplexLanes* tiles_of(const LaneGrid& grid, int field, int block, int sign) {
  return entries(grid.planes) + field * grid.field_stride + (2 * block + sign) * width;
}

template <class Form>
void columns_to_grid(const Form form, const LaneGrid& grid, const LaneProduct& product, int block,
                     double* memory) {
  // A real field needs the lines of kx >= 0 alone.
  constexpr int lines = 2 * Form::fields_in - (Form::ends_with_real ? 1 : 0);
  const Scratch scratch(grid, memory);
  const Columns columns(grid, block);
  const int plane = product.plane;
  const ComplexLanes* w = entries(product.source) + columns.first;
  const ComplexLanes* f = entries(product.carried) + columns.first;
  const Lanes scale = reinterpret_cast<const Lanes*>(grid.inverse_scale)[block];
  const int count = grid.modes_per_column;
  const int* mirror = grid.mirror;
  for (int place = 0; place < count; ++place) {
    ModePair<Lanes> fields[Form::fields_in];
    form.to_grid(columns[place], scale * w[place], scale * f[place], fields);
    IERK_UNROLLED for (int field = 0; field < Form::fields_in; ++field) {
      scratch.line(1 + 2 * field)[place] = fields[field].at_k;
      if (2 * field + 1 < lines)
        scratch.line(2 + 2 * field)[mirror[place]] = fields[field].at_minus_k;
    }
  }
  ComplexLanes* line = scratch.line(0);
  const std::ptrdiff_t stride = grid.row_stride;
  for (int index = 0; index < lines; ++index) {
    ComplexLanes* tiles = tiles_of(grid, plane + index / 2, block, index % 2);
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

template <class Form, bool adds>
void columns_from_grid(const LaneGrid& grid, const LaneProduct& product, int block,
                       double* memory) {
  const int plane = product.plane;
  const Scratch scratch(grid, memory);
  ComplexLanes* line = scratch.line(0);
  const std::ptrdiff_t stride = grid.row_stride;
  for (int index = 0; index < 2 * Form::fields_out; ++index) {
    const ComplexLanes* tiles = tiles_of(grid, plane + index / 2, block, index % 2);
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
  ComplexLanes* out = entries(product.tendency) + columns.first;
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
    if constexpr (adds) {
      out[place] = out[place] + scale * Form::twice_tendency(columns[place], fields);
    } else {
      out[place] = scale * Form::twice_tendency(columns[place], fields);
    }
  }
}

void add_background_terms(const LaneGrid& grid, int block, const Background& given,
                          const double* vorticity, const double* field, double* tendency) {
  const Background background = given;  // a copy, which no store can change
  const Columns columns(grid, block);
  const ComplexLanes* w = entries(vorticity) + columns.first;
  const ComplexLanes* f = entries(field) + columns.first;
  ComplexLanes* out = entries(tendency) + columns.first;
  const int count = grid.modes_per_column;
  for (int place = 0; place < count; ++place)
    out[place] = out[place] + background_terms(background, columns[place], w[place], f[place]);
}

void add_correlations(const double* implicit_weight, const double* explicit_weight,
                      const double* field, double* sum, int count) {
  for (int n = 0; n < count; ++n) {
    entries(sum)[n] =
        entries(sum)[n] +
        correlations(entries(implicit_weight)[n], entries(explicit_weight)[n], entries(field)[n]);
  }
}

/// Calls visit(form), where collocation has the forms of this back end.
template <class Visit>
auto with_form(const AnyForm& any, double top_ky, const Visit& visit) {
  return std::visit(
      [&]<class Form>(const Form& form) {
        if constexpr (std::is_same_v<Form, CollocatedForm>) {
          return visit(CollocatedColumns{{{}, 1 / top_ky}});
        } else if constexpr (std::is_same_v<Form, CollocatedTracerForm>) {
          return visit(CollocatedTracerColumns{{}, 1 / top_ky});
        } else {
          return visit(form);
        }
      },
      any);
}

PlaneNeeds needs_of(const AnyForm& any) {
  return with_form(any, 1, []<class Form>(const Form&) {
    return PlaneNeeds{Form::fields_in, Form::fields_out,
                      std::is_same_v<Form, CollocatedColumns> ? collocated_planes : Form::fields_in,
                      Form::ends_with_real || std::is_base_of_v<CollocatedTracerColumns, Form>};
  });
}

void any_columns_to_grid(const LaneGrid& grid, const LaneProduct& product, int block,
                         double* memory) {
  with_form(product.form, grid.top_ky,
            [&](const auto& form) { columns_to_grid(form, grid, product, block, memory); });
}

void all_rows(const LaneGrid& grid, const LaneProduct* products, int product_count, int block,
              int count, double* memory, double* kept, double* peaks) {
  const Scratch scratch(grid, memory);
  ComplexLanes* flow = kept != nullptr ? entries(kept) : scratch.line(3);
  for (int n = 0; n < product_count; ++n) {
    const RowTask task{
        grid, scratch, products[n].plane, block, count, flow, product_count > 1 || kept != nullptr,
        peaks};
    with_form(products[n].form, grid.top_ky, [&](const auto& form) { multiply_rows(form, task); });
  }
}

void any_columns_from_grid(const LaneGrid& grid, const LaneProduct& product, int block,
                           double* memory) {
  with_form(product.form, grid.top_ky, [&]<class Form>(const Form&) {
    // The flow's own form comes first, so it never adds.
    if (!product.adds) return columns_from_grid<Form, false>(grid, product, block, memory);
    if constexpr (!Form::is_flow) columns_from_grid<Form, true>(grid, product, block, memory);
  });
}

}  // namespace

const LaneKernels IERK_LANE_KERNELS{.width = width,
                                    .needs_of = needs_of,
                                    .columns_to_grid = any_columns_to_grid,
                                    .rows = all_rows,
                                    .columns_from_grid = any_columns_from_grid,
                                    .add_background_terms = add_background_terms,
                                    .add_correlations = add_correlations,
                                    .run_operations = run_operations,
                                    .reduce = reduce_entries};

}  // namespace ierk
