#include "fields/fourier_vector.hpp"

#include <ierk/extension.hpp>

namespace ierk {
namespace {

struct Content {
  std::shared_ptr<VectorSpace> space;
  std::shared_ptr<double> entries;
  bool is_exposed = false;  ///< the caller holds a pointer to the entries
};

Content& content(N_Vector v) { return *static_cast<Content*>(v->content); }
VectorSpace& space(N_Vector v) { return *content(v).space; }
double* entries(N_Vector v) { return content(v).entries.get(); }

void submit(Operation operation, N_Vector out, std::span<const N_Vector> inputs) {
  operation.out = entries(out);
  space(out).engine->push(operation);
  const auto is_exposed = [](N_Vector v) { return content(v).is_exposed; };
  if (is_exposed(out) || std::any_of(inputs.begin(), inputs.end(), is_exposed))
    space(out).engine->flush();
}

void entrywise(Operation::Kind kind, N_Vector x, N_Vector y, N_Vector out, double constant = 0) {
  submit({.kind = kind, .constant = constant, .in = {entries(x), entries(y)}, .terms = 2}, out,
         std::array{x, y});
}

void combine(double constant, std::span<const double> factors, std::span<const N_Vector> vectors,
             N_Vector out) {
  Operation operation{.constant = constant};
  for (std::size_t i = 0; i < vectors.size(); ++i) {
    if (operation.terms == Operation::most_terms) {
      submit(std::exchange(operation, {}), out, vectors);
      operation.add_term(1, entries(out));
    }
    operation.add_term(factors[i], entries(vectors[i]));
  }
  submit(operation, out, vectors);
}

double sum(Reduction kind, N_Vector x, N_Vector y) {
  return space(x).communicator.sum(space(x).engine->reduce(kind, entries(x), entries(y)));
}

double max(Reduction kind, N_Vector x) {
  return space(x).communicator.max(space(x).engine->reduce(kind, entries(x), entries(x)));
}

void set_storage_operations(N_Vector_Ops ops) {
  ops->nvgetvectorid = [](N_Vector) { return SUNDIALS_NVEC_CUSTOM; };
  ops->nvclone = [](N_Vector v) {
    N_Vector clone = nullptr;
    guarded(v->sunctx, "N_VClone", [&] { clone = make_vector(content(v).space).release(); });
    return clone;
  };
  ops->nvdestroy = [](N_Vector v) {
    space(v).engine->flush();
    delete &content(v);
    N_VFreeEmpty(v);
  };
  ops->nvgetlength = [](N_Vector v) { return static_cast<sunindextype>(space(v).global_length); };
  ops->nvgetlocallength = [](N_Vector v) {
    return static_cast<sunindextype>(space(v).local_length);
  };
  ops->nvgetarraypointer = [](N_Vector v) -> double* {
    if (!space(v).engine->is_on_host()) return nullptr;
    content(v).is_exposed = true;
    space(v).engine->flush();
    return entries(v);
  };
}

void set_arithmetic(N_Vector_Ops ops) {
  using V = N_Vector;
  ops->nvconst = [](double c, V z) { combine(c, {}, {}, z); };
  ops->nvscale = [](double c, V x, V z) { combine(0, std::array{c}, std::array{x}, z); };
  ops->nvaddconst = [](V x, double c, V z) { combine(c, std::array{1.0}, std::array{x}, z); };
  ops->nvlinearsum = [](double a, V x, double b, V y, V z) {
    combine(0, std::array{a, b}, std::array{x, y}, z);
  };
  ops->nvlinearcombination = [](int count, double* c, V* x, V z) -> SUNErrCode {
    combine(0, std::span(c, count), std::span(x, count), z);
    return SUN_SUCCESS;
  };
  ops->nvprod = [](V x, V y, V z) { entrywise(Operation::product, x, y, z); };
  ops->nvdiv = [](V x, V y, V z) { entrywise(Operation::quotient, x, y, z); };
  ops->nvabs = [](V x, V z) { entrywise(Operation::absolute, x, x, z); };
  ops->nvinv = [](V x, V z) { entrywise(Operation::inverse, x, x, z); };
  ops->nvcompare = [](double c, V x, V z) { entrywise(Operation::comparison, x, x, z, c); };

  ops->nvdotprod = [](V x, V y) { return sum(Reduction::dot, x, y); };
  ops->nvl1norm = [](V x) { return sum(Reduction::absolute_sum, x, x); };
  ops->nvwl2norm = [](V x, V w) { return std::sqrt(sum(Reduction::weighted_squares, x, w)); };
  ops->nvwrmsnorm = [](V x, V w) {
    return std::sqrt(sum(Reduction::weighted_squares, x, w) /
                     static_cast<double>(space(x).global_length));
  };
  ops->nvmaxnorm = [](V x) { return max(Reduction::absolute_max, x); };
  ops->nvmin = [](V x) { return -max(Reduction::negated_max, x); };
}

void record_error(int /*line*/, const char* /*function*/, const char* /*file*/, const char* message,
                  SUNErrCode code, void* error, SUNContext /*context*/) {
  auto& first = *static_cast<std::string*>(error);  // the later ones only pass it on
  if (first.empty()) first = message != nullptr ? message : SUNGetErrMsg(code);
}

}  // namespace

QuietContext::QuietContext() : handle(make_private_context()) {
  check(SUNContext_PushErrHandler(handle.get(), record_error, &error), "take an error handler");
}

Owned<N_Vector> make_vector(const std::shared_ptr<VectorSpace>& space) {
  auto held = std::make_unique<Content>(Content{space, space->engine->allocate_entries()});
  N_Vector vector = allocated(N_VNewEmpty(space->context->handle.get()));
  vector->content = held.release();
  set_storage_operations(vector->ops);
  set_arithmetic(vector->ops);
  return Owned<N_Vector>(vector);
}

void solve_diagonal_stage(double gamma, N_Vector known, N_Vector prediction, N_Vector symbol,
                          N_Vector correction) {
  submit({.kind = Operation::stage_solution,
          .constant = gamma,
          .in = {entries(known), entries(prediction), entries(symbol)},
          .terms = 3},
         correction, std::array{known, prediction, symbol});
}

void discard_entries(N_Vector vector) { space(vector).engine->discard(entries(vector)); }

double* current_entries(N_Vector vector) {
  space(vector).engine->flush();
  return entries(vector);
}

}  // namespace ierk
