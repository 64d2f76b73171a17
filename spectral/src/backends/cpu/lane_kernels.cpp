// The tuned kernels in double precision, for registers of IERK_REGISTER_BITS.
#define IERK_SCALAR double

#include "backends/cpu/lane_arithmetic.hpp"
#include "backends/cpu/lane_collocation.hpp"
#include "backends/cpu/lane_columns.hpp"

namespace ierk {
namespace {

void add_background_terms(const LaneGrid& grid, int block, const Background& given,
                          const double* vorticity, const double* field, double* tendency) {
  const Background background = given;  // a copy, which no store can change
  const Columns columns(grid, block);
  const ComplexLanes* w = entries(vorticity) + columns.first;
  const ComplexLanes* f = entries(field) + columns.first;
  ComplexLanes* out = entries(tendency) + columns.first;
  for (int place = 0; place < columns.count; ++place)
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

void columns_to_grid(const LaneGrid& grid, const LaneProduct& product, int block, double* memory) {
  with_form(product.form, grid.top_ky, [&]<class Form>(const Form form) {
    const Scratch scratch(grid, memory);
    const Columns columns(grid, block);
    const ComplexLanes* w = entries(product.source) + columns.first;
    const ComplexLanes* f = entries(product.carried) + columns.first;
    for (int place = 0; place < columns.count; ++place)
      columns.to_lines(form, place, w[place], f[place], scratch);
    lines_to_planes(grid, Columns::lines_in<Form>, product.plane, block, scratch);
  });
}

void all_rows(const LaneGrid& grid, const LaneProduct* products, int product_count, int block,
              int count, double* memory, double* kept, double* peaks) {
  const Scratch scratch(grid, memory);
  ComplexLanes* flow = kept != nullptr ? entries(kept) : scratch.line(first_line_of_flow);
  for (int n = 0; n < product_count; ++n) {
    const RowTask task{
        grid, scratch, products[n].plane, block, count, flow, product_count > 1 || kept != nullptr,
        peaks};
    with_form(products[n].form, grid.top_ky, [&](const auto& form) { multiply_rows(form, task); });
  }
}

void columns_from_grid(const LaneGrid& grid, const LaneProduct& product, int block,
                       double* memory) {
  with_form(product.form, grid.top_ky, [&]<class Form>(const Form&) {
    const Scratch scratch(grid, memory);
    planes_to_lines(grid, 2 * Form::fields_out, product.plane, block, scratch);
    const Columns columns(grid, block);
    ComplexLanes* out = entries(product.tendency) + columns.first;
    if (!Form::is_flow && product.adds) {  // The flow's own form comes first, so it never adds.
      for (int place = 0; place < columns.count; ++place)
        out[place] = out[place] + columns.from_lines<Form>(place, scratch);
    } else {
      for (int place = 0; place < columns.count; ++place)
        out[place] = columns.from_lines<Form>(place, scratch);
    }
  });
}

}  // namespace

const LaneKernels IERK_LANE_KERNELS{.width = width,
                                    .needs_of = needs_of,
                                    .columns_to_grid = columns_to_grid,
                                    .rows = all_rows,
                                    .columns_from_grid = columns_from_grid,
                                    .add_background_terms = add_background_terms,
                                    .add_correlations = add_correlations,
                                    .run_operations = run_operations,
                                    .reduce = reduce_entries,
                                    .change = &IERK_CHANGE_KERNELS};

}  // namespace ierk
