// The portable back end. Its vectors have the layout of a Field, in the device's memory.
#include "backends/backends.hpp"
#include "backends/kokkos/convection.hpp"
#include "backends/kokkos/device_engine.hpp"
#include "fields/domain_parts.hpp"
#include "flow/equation.hpp"

namespace ierk {
namespace portable {
namespace {

template <class Space>
Span<double*, Space> entries_of(N_Vector vector) {
  return Span<double*, Space>(current_entries(vector), N_VGetLocalLength(vector));
}

void add_sparse(const Span<SparseMode*>& sparse, double factor, const Modes& modes,
                const ModeSpan& out) {
  for_each(
      "ierk::forcing", static_cast<std::int64_t>(sparse.size()), 1, KOKKOS_LAMBDA(int n, int) {
        Coefficient& entry = out(sparse(n).i - modes.columns.begin, modes.y.place_of(sparse(n).j));
        entry = entry + factor * sparse(n).value;
      });
}

void draw_phases(const Span<SparseMode*>& sparse, std::uint64_t seed, std::uint64_t index) {
  for_each(
      "ierk::random_phases", static_cast<std::int64_t>(sparse.size()), 1,
      KOKKOS_LAMBDA(int n, int) { sparse(n).draw(seed, index); });
}

void add_background(const Background& background, const Modes& modes,
                    const Span<const double**>& inversions, const ModeSpan& w,
                    const ModeSpan& field, const ModeSpan& out) {
  for_each(
      "ierk::background_terms", modes.columns.size(), modes.y.count,
      KOKKOS_LAMBDA(int column, int place) {
        const Wavevector<double> k{modes.x.derivative(modes.columns.begin + column),
                                   modes.y.derivative(modes.y.index_at(place)),
                                   inversions(column, place)};
        out(column, place) = out(column, place) + background_terms(background, k, w(column, place),
                                                                   field(column, place));
      });
}

void correlate(const ModeSpan& implicit_weight, const ModeSpan& explicit_weight,
               const ModeSpan& field, const ModeSpan& sum) {
  for_each(
      "ierk::correlations", sum.extent_int(0), sum.extent_int(1), KOKKOS_LAMBDA(int i, int j) {
        sum(i, j) =
            sum(i, j) + correlations(implicit_weight(i, j), explicit_weight(i, j), field(i, j));
      });
}

class DeviceSparseField final : public SparseField {
 public:
  DeviceSparseField(const Modes& layout, const std::vector<SparseMode>& modes)
      : layout_(layout), modes_(make_view<SparseMode*>("forcing", modes.size())) {
    Kokkos::deep_copy(modes_,
                      Span<const SparseMode*, Kokkos::HostSpace>(modes.data(), modes.size()));
  }

  void add_to(N_Vector vector, double factor) override {
    add_sparse(modes_, factor, layout_, modes_of(vector, layout_));
  }
  void draw(std::uint64_t seed, std::uint64_t index) override { draw_phases(modes_, seed, index); }

 private:
  Modes layout_;
  View<SparseMode*> modes_;
};

class KokkosKernels final : public FlowKernels {
 public:
  KokkosKernels(const Domain& domain, const Inversion& inversion)
      : domain_(domain), modes_(domain.parts().modes), convection_(domain, inversion) {}

  Owned<N_Vector> new_vector(int field) override {
    const VectorSpace& host = *domain_.parts().space;
    while (std::ssize(spaces_) <= field) {
      spaces_.push_back(std::make_shared<VectorSpace>(
          VectorSpace{host.local_length, host.global_length, host.communicator, host.context,
                      make_device_engine(host.local_length)}));
    }
    return make_vector(spaces_[field]);
  }

  std::unique_ptr<SparseField> new_sparse_field(const std::vector<SparseMode>& modes) override {
    return std::make_unique<DeviceSparseField>(modes_, modes);
  }

  void import_field(const Field& field, N_Vector vector) override {
    Kokkos::deep_copy(entries_of<Device::memory_space>(vector),
                      entries_of<Kokkos::HostSpace>(field.vector()));
  }

  Field export_field(N_Vector vector) override {
    Field field(domain_);
    Kokkos::deep_copy(entries_of<Kokkos::HostSpace>(field.vector()),
                      entries_of<Device::memory_space>(vector));
    return field;
  }

  void evaluate(std::span<const Product> products, bool finds_peaks, int slot) override {
    convection_.evaluate(products, finds_peaks, slot);
  }

  double highest(Peak peak) override { return convection_.highest(peak); }

  void add_background_terms(const Background& background, N_Vector vorticity, N_Vector field,
                            N_Vector tendency) override {
    add_background(background, modes_, convection_.inversions(), modes_of(vorticity, modes_),
                   modes_of(field, modes_), modes_of(tendency, modes_));
  }

  void add_correlations(N_Vector implicit_weight, N_Vector explicit_weight, N_Vector field,
                        N_Vector sum) override {
    correlate(modes_of(implicit_weight, modes_), modes_of(explicit_weight, modes_),
              modes_of(field, modes_), modes_of(sum, modes_));
  }

 private:
  Domain domain_;  ///< The domain keeps Kokkos running.
  Modes modes_;
  DeviceConvection convection_;
  std::vector<std::shared_ptr<VectorSpace>> spaces_;
};

}  // namespace
}  // namespace portable

std::unique_ptr<FlowKernels> make_kokkos_kernels(const Domain& domain, const Inversion& inversion) {
  return std::make_unique<portable::KokkosKernels>(domain, inversion);
}

}  // namespace ierk
