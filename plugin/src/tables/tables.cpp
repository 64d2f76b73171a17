#include "tables/tables.hpp"

#include <limits>
#include <numeric>

#include <ierk/extension.hpp>

namespace ierk {
namespace {

static_assert(std::is_same_v<sunrealtype, double>, "ierk needs SUNDIALS in double precision");

Table stiffly_accurate_table(const Matrix& rows, std::ptrdiff_t first_column, const Vector& d) {
  const std::size_t stages = rows.size() + 1;
  Table table{.a = Matrix(stages, Vector(stages)), .d = d};
  for (std::size_t i = 1; i < stages; ++i) {
    std::copy(rows[i - 1].begin(), rows[i - 1].end(), table.a[i].begin() + first_column);
  }
  table.b = table.a.back();
  return table;
}

/// Embeds the weights closest to b that are of order 1 or 2 exactly: they meet the conditions up
/// to that order and miss the leading term of the next by half its size. The first implicit weight
/// stays zero, which keeps the estimate bounded for stiff modes.
void derive_embedding(Method& method) {
  Table& implicit = method.implicit_part;
  Table& explicit_ = method.explicit_part;
  const Vector& c = implicit.c;
  const Vector ones(c.size(), 1);
  Vector first(c.size());
  first[0] = 1;

  Vector implicit_gap;
  Vector explicit_gap;
  if (method.embedded_order == 1) {
    implicit_gap = shortest_solution({first, ones, c}, {0, 0, 1. / 4});
    explicit_gap = shortest_solution({ones, c}, {0, 1. / 4});
  } else {
    implicit_gap = shortest_solution({first, ones, c, times(implicit.a, c)}, {0, 0, 0, 1. / 12});
    explicit_gap = shortest_solution({ones, c, entrywise_product(c, c)}, {0, 0, 1. / 6});
  }
  for (std::size_t i = 0; i < c.size(); ++i) {
    implicit.d.push_back(implicit.b[i] - implicit_gap[i]);
    explicit_.d.push_back(explicit_.b[i] - explicit_gap[i]);
  }
}

}  // namespace

Vector row_sums(const Table& table) {
  Vector sums;
  for (const Vector& row : table.a)
    sums.push_back(static_cast<double>(std::accumulate(row.begin(), row.end(), 0.0L)));
  // The next step may reuse the last evaluation, so its abscissa must be exactly 1.
  std::ranges::replace_if(
      sums, [](double sum) { return std::abs(sum - 1) < 1e-14; }, 1);
  return sums;
}

Method assemble(const Coefficients& coefficients) {
  Method method{.order = coefficients.order,
                .embedded_order = std::max(1, coefficients.order - 1),
                .implicit_part = stiffly_accurate_table(coefficients.implicit_rows, 1,
                                                        coefficients.implicit_embedding),
                .explicit_part = stiffly_accurate_table(coefficients.explicit_rows, 0,
                                                        coefficients.explicit_embedding)};
  Vector c = row_sums(method.implicit_part);
  c.back() = 1;  // Large coefficients may leave more rounding than row_sums allows for.
  method.implicit_part.c = method.explicit_part.c = c;
  if (method.implicit_part.d.empty()) derive_embedding(method);
  return method;
}

bool is_finite(const Table& table) {
  const auto finite = [](const Vector& v) {
    return std::all_of(v.begin(), v.end(), [](double x) { return std::isfinite(x); });
  };
  return std::all_of(table.a.begin(), table.a.end(), finite) && finite(table.b) &&
         finite(table.c) && finite(table.d);
}

void require_well_formed(const Table& table, std::string_view name) {
  const std::size_t stages = table.b.size();
  const auto fits = [&](const Vector& row) { return row.size() == stages; };
  require(table.a.size() == stages && std::ranges::all_of(table.a, fits), name,
          " is not square: ", "its matrix needs a row and a column for each of its ", stages,
          " weights");
  require(table.c.empty() || fits(table.c), name, " has ", table.c.size(), " abscissae for ",
          stages, " stages");
  require(table.d.empty() || fits(table.d), name, " has an embedding of ", table.d.size(),
          " weights for ", stages, " stages");
  require(is_finite(table), name, " holds a value that is not finite");
}

bool is_stiffly_accurate(const Table& table) {
  const auto close = [](double x, double y) {  // as ARKODE judges it
    return std::abs(x - y) <= 100 * std::numeric_limits<double>::epsilon();
  };
  return table.b.empty() ||
         std::equal(table.b.begin(), table.b.end(), table.a.back().begin(), close);
}

Method default_method(int order, bool has_implicit_part, bool has_explicit_part) {
  // An order without a table gets the highest one, as in ARKStep.
  const auto pick = [&](int lowest_order, std::initializer_list<int> tables) {
    const auto index = static_cast<std::size_t>(order - lowest_order);
    return std::data(tables)[std::min(index, tables.size() - 1)];
  };
  const bool is_additive = has_implicit_part && has_explicit_part;
  const int implicit_id =
      is_additive ? pick(2, {ARKSTEP_DEFAULT_ARK_ITABLE_2, ARKSTEP_DEFAULT_ARK_ITABLE_3,
                             ARKSTEP_DEFAULT_ARK_ITABLE_4, ARKSTEP_DEFAULT_ARK_ITABLE_5})
                  : pick(1, {ARKSTEP_DEFAULT_DIRK_1, ARKSTEP_DEFAULT_DIRK_2, ARKSTEP_DEFAULT_DIRK_3,
                             ARKSTEP_DEFAULT_DIRK_4, ARKSTEP_DEFAULT_DIRK_5});
  const int explicit_id =
      is_additive ? pick(2, {ARKSTEP_DEFAULT_ARK_ETABLE_2, ARKSTEP_DEFAULT_ARK_ETABLE_3,
                             ARKSTEP_DEFAULT_ARK_ETABLE_4, ARKSTEP_DEFAULT_ARK_ETABLE_5})
                  : pick(1, {ARKSTEP_DEFAULT_ERK_1, ARKSTEP_DEFAULT_ERK_2, ARKSTEP_DEFAULT_ERK_3,
                             ARKSTEP_DEFAULT_ERK_4, ARKSTEP_DEFAULT_ERK_5, ARKSTEP_DEFAULT_ERK_6,
                             ARKSTEP_DEFAULT_ERK_7, ARKSTEP_DEFAULT_ERK_8, ARKSTEP_DEFAULT_ERK_9});
  const Owned<ARKodeButcherTable> implicit(
      allocated(ARKodeButcherTable_LoadDIRK(static_cast<ARKODE_DIRKTableID>(implicit_id))));
  const Owned<ARKodeButcherTable> explicit_(
      allocated(ARKodeButcherTable_LoadERK(static_cast<ARKODE_ERKTableID>(explicit_id))));
  return from_arkode(has_implicit_part ? implicit.get() : nullptr,
                     has_explicit_part ? explicit_.get() : nullptr);
}

Table from_arkode(ARKodeButcherTable table) {
  if (table == nullptr) return {};
  require(table->stages > 0 && table->A != nullptr && table->b != nullptr && table->c != nullptr,
          "a table is incomplete");
  const auto row = [&](const double* v) {
    return v != nullptr ? Vector(v, v + table->stages) : Vector();
  };
  Table result{.b = row(table->b), .c = row(table->c), .d = row(table->d)};
  for (int i = 0; i < table->stages; ++i) result.a.push_back(row(table->A[i]));
  return result;
}

Method from_arkode(ARKodeButcherTable implicit_part, ARKodeButcherTable explicit_part) {
  Method method{.implicit_part = from_arkode(implicit_part),
                .explicit_part = from_arkode(explicit_part)};
  ARKodeButcherTable one = implicit_part != nullptr ? implicit_part : explicit_part;
  ARKodeButcherTable other = explicit_part != nullptr ? explicit_part : implicit_part;
  if (one != nullptr) {
    method.order = std::min(one->q, other->q);
    method.embedded_order = std::min(one->p, other->p);
  }
  return method;
}

Owned<ARKodeButcherTable> to_arkode(const Table& table, int order, int embedded_order) {
  if (table.stages() == 0) return nullptr;
  Owned<ARKodeButcherTable> result(
      allocated(ARKodeButcherTable_Alloc(table.stages(), table.d.empty() ? SUNFALSE : SUNTRUE)));
  result->q = order;
  result->p = table.d.empty() ? 0 : embedded_order;
  for (int i = 0; i < table.stages(); ++i) {
    std::copy(table.a[i].begin(), table.a[i].end(), result->A[i]);
  }
  std::copy(table.b.begin(), table.b.end(), result->b);
  std::ranges::copy(table.c.empty() ? row_sums(table) : table.c, result->c);
  std::copy(table.d.begin(), table.d.end(), result->d);
  return result;
}

}  // namespace ierk
