#include "fields/fourier_vector.hpp"

#include <ierk/extension.hpp>

namespace ierk {
namespace {

struct Content {
  std::shared_ptr<VectorSpace> space;
  std::shared_ptr<double> entries;
  bool is_exposed = false;  ///< N_VGetArrayPointer has given out a pointer to the entries.
  std::uint64_t version = ++space->versions;
  std::optional<double> uniform = {};  ///< This is the value of all entries, if it is known.
};

Content& content(N_Vector v) { return *static_cast<Content*>(v->content); }
VectorSpace& space(N_Vector v) { return *content(v).space; }
double* entries(N_Vector v) { return content(v).entries.get(); }

void note_write(N_Vector v) {
  content(v).version = ++space(v).versions;
  content(v).uniform.reset();
}

/// Builds an operation, and queues it.
class OperationBuilder {
 public:
  OperationBuilder(Operation::Kind kind, N_Vector out, double constant) : out_(out) {
    operation_.kind = kind;
    operation_.out = written(out);
    operation_.constant = constant;
  }

  void add(double factor, N_Vector vector) {
    if (operation_.terms == Operation::most_terms) {  // Only a combination has this many terms.
      submit();
      operation_.constant = operation_.terms = 0;
      operation_.add_term(1, entries(out_));
    }
    must_flush_ |= content(vector).is_exposed;
    operation_.add_term(factor, entries(vector));
  }

  void add_damping(N_Vector damping) { operation_.damping = written(damping); }

  void submit() const {
    space(out_).engine->push(operation_);
    if (must_flush_) space(out_).engine->flush();
  }

 private:
  double* written(N_Vector vector) {
    note_write(vector);
    must_flush_ |= content(vector).is_exposed;
    return entries(vector);
  }

  Operation operation_;
  N_Vector out_;
  bool must_flush_ = false;
};

void entrywise(Operation::Kind kind, N_Vector x, N_Vector y, N_Vector out, double constant = 0) {
  OperationBuilder builder(kind, out, constant);
  builder.add(1, x);
  builder.add(1, y);
  builder.submit();
}

void combine(double constant, std::span<const double> factors, std::span<const N_Vector> vectors,
             N_Vector out) {
  OperationBuilder builder(Operation::combination, out, constant);
  for (std::size_t i = 0; i < vectors.size(); ++i) builder.add(factors[i], vectors[i]);
  builder.submit();
  if (vectors.empty()) content(out).uniform = constant;
}

void scale(double factor, N_Vector x, N_Vector out) {
  combine(0, std::array{factor}, std::array{x}, out);
  if (factor == 1 && !content(x).is_exposed && &space(x) == &space(out))
    content(out).version = content(x).version;
}

double sum_of_squares(N_Vector x) {
  VectorSpace& shared = space(x);
  if (content(x).is_exposed || shared.measured_version != content(x).version) {
    shared.measured_squares = shared.engine->reduce(Reduction::dot, entries(x), entries(x));
    shared.measured_version = content(x).is_exposed ? 0 : content(x).version;
  }
  return shared.communicator.sum(shared.measured_squares);
}

double sum(Reduction kind, N_Vector x, N_Vector y) {
  return space(x).communicator.sum(space(x).engine->reduce(kind, entries(x), entries(y)));
}

double weighted_norm(N_Vector x, N_Vector weights) {
  const std::optional<double> weight = content(weights).uniform;
  if (weight && !content(weights).is_exposed)
    return std::abs(*weight) * std::sqrt(sum_of_squares(x));
  return std::sqrt(sum(Reduction::weighted_squares, x, weights));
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
  ops->nvscale = scale;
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

  ops->nvdotprod = [](V x, V y) { return x == y ? sum_of_squares(x) : sum(Reduction::dot, x, y); };
  ops->nvl1norm = [](V x) { return sum(Reduction::absolute_sum, x, x); };
  ops->nvwl2norm = weighted_norm;
  ops->nvwrmsnorm = [](V x, V w) {
    return weighted_norm(x, w) / std::sqrt(static_cast<double>(space(x).global_length));
  };
  ops->nvmaxnorm = [](V x) { return max(Reduction::absolute_max, x); };
  ops->nvmin = [](V x) { return -max(Reduction::negated_max, x); };
}

void record_error(int /*line*/, const char* /*function*/, const char* /*file*/, const char* message,
                  SUNErrCode code, void* error, SUNContext /*context*/) {
  auto& first = *static_cast<std::string*>(error);  // Later errors only pass the first one on.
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

void set_sum(std::span<const ScaledVector> terms, N_Vector out) {
  OperationBuilder builder(Operation::combination, out, 0);
  for (const auto& [factor, vector] : terms) builder.add(factor, vector);
  builder.submit();
}

void solve_diagonal_stage(N_Vector start, std::span<const ScaledVector> terms, double gamma,
                          N_Vector symbol, N_Vector out, N_Vector damping) {
  const ScaledVector whole_sum{1, out};
  if (terms.size() + 2 > Operation::most_terms) {
    set_sum(terms, out);
    terms = {&whole_sum, 1};
  }
  OperationBuilder builder(Operation::stage, out, gamma);
  builder.add(1, start);
  builder.add(1, symbol);
  for (const auto& [factor, vector] : terms) builder.add(factor, vector);
  if (damping != nullptr) builder.add_damping(damping);
  builder.submit();
}

void discard_entries(N_Vector vector) {
  note_write(vector);
  space(vector).engine->discard(entries(vector));
}

double* current_entries(N_Vector vector) {
  space(vector).engine->flush();
  note_write(vector);
  return entries(vector);
}

}  // namespace ierk
