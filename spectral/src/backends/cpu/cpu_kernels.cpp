// The tuned back end. Its vectors are the domain's own, so they have the layout of a Field.
#include "backends/backends.hpp"
#include "backends/cpu/convection.hpp"
#include "flow/equation.hpp"

namespace ierk {
namespace {

class CpuSparseField final : public SparseField {
 public:
  CpuSparseField(const Domain& domain, std::vector<SparseMode> modes)
      : layout_(domain.parts().modes),
        modes_(std::move(modes)),
        count_(static_cast<int>(modes_.size())),
        workers_(domain.parts().workers.for_light_work(count_)) {}

  void add_to(N_Vector vector, double factor) override {
    Complex* out = coefficients(vector);
    workers_.for_each(count_, [&](int /*worker*/, int n) {
      out[layout_.place_of(modes_[n].i, modes_[n].j)] += to_std(factor * modes_[n].value);
    });
  }

  void draw(std::uint64_t seed, std::uint64_t index) override {
    workers_.for_each(count_, [&](int /*worker*/, int n) { modes_[n].draw(seed, index); });
  }

 private:
  Modes layout_;
  std::vector<SparseMode> modes_;
  int count_;
  Workers workers_;
};

class CpuKernels final : public FlowKernels {
 public:
  explicit CpuKernels(const Domain& domain) : domain_(domain), convection_(domain) {}

  Owned<N_Vector> new_vector() override { return make_vector(domain_.parts().space); }

  std::unique_ptr<SparseField> new_sparse_field(const std::vector<SparseMode>& modes) override {
    return std::make_unique<CpuSparseField>(domain_, modes);
  }

  void import_field(const Field& field, N_Vector vector) override {
    N_VScale(1, field.vector(), vector);
  }

  Field export_field(N_Vector vector) override {
    Field field(domain_);
    N_VScale(1, vector, field.vector());
    return field;
  }

  double set_convection(N_Vector vorticity, N_Vector tendency) override {
    return convection_.evaluate(vorticity, tendency);
  }

  void add_beta_term(double beta, N_Vector vorticity, N_Vector tendency) override {
    const Modes& modes = domain_.parts().modes;
    const Complex* w = coefficients(vorticity);
    Complex* out = coefficients(tendency);
    domain_.parts().for_each_mode([&](const Mode& mode) {
      out[mode.place] +=
          to_std(beta_term(beta, modes.wavevector(mode.i, mode.j), from_std(w[mode.place])));
    });
  }

 private:
  Domain domain_;
  Convection convection_;
};

}  // namespace

std::unique_ptr<FlowKernels> make_cpu_kernels(const Domain& domain) {
  return std::make_unique<CpuKernels>(domain);
}

}  // namespace ierk
