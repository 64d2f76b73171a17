// The tuned back end.
#include <ierk/message.hpp>

#include "backends/backends.hpp"
#include "backends/cpu/mixed_convection.hpp"

namespace ierk {
namespace {

class CpuSparseField final : public SparseField {
 public:
  CpuSparseField(const LaneLayout& layout, const Workers& workers, std::vector<SparseMode> modes)
      : modes_(std::move(modes)),
        count_(static_cast<int>(modes_.size())),
        width_(layout.width),
        workers_(workers.for_light_work(count_)) {
    offsets_.reserve(modes_.size());
    for (const SparseMode& mode : modes_)
      offsets_.push_back(layout.offset_of(mode.i, layout.modes.y.place_of(mode.j)));
  }

  void add_to(N_Vector vector, double factor) override {
    double* out = current_entries(vector);
    workers_.for_each(count_, [&](int /*worker*/, int n) {
      out[offsets_[n]] += factor * modes_[n].value.re;
      out[offsets_[n] + width_] += factor * modes_[n].value.im;
    });
  }

  void draw(std::uint64_t seed, std::uint64_t index) override {
    workers_.for_each(count_, [&](int /*worker*/, int n) { modes_[n].draw(seed, index); });
  }

 private:
  std::vector<SparseMode> modes_;
  std::vector<std::size_t> offsets_;
  int count_;
  int width_;
  Workers workers_;
};

/// All ranks must use one width, since they exchange whole entries.
const LaneKernels& agree_on_kernels(const Communicator& communicator) {
  const LaneKernels* kernels = nullptr;
  communicator.together([&] { kernels = &choose_lane_kernels(); });
  require(communicator.max(kernels->width) == -communicator.max(-kernels->width),
          "the ranks' processors differ in their SIMD width; set IERK_SIMD_BITS to the least");
  return *kernels;
}

class CpuKernels final : public FlowKernels {
 public:
  CpuKernels(const Domain& domain, const Inversion& inversion)
      : domain_(domain),
        kernels_(agree_on_kernels(domain.communicator())),
        layout_{domain.parts().modes, kernels_.width},
        convection_(domain.parts(), kernels_, inversion) {}

  Owned<N_Vector> new_vector(int field) override {
    // Idle lanes do not count in the global length, so that norms and steps do not depend on them.
    const VectorSpace& fields = *domain_.parts().space;
    const std::size_t length = layout_.length_of(layout_.blocks());
    while (std::ssize(spaces_) <= field) {
      spaces_.push_back(std::make_shared<VectorSpace>(
          VectorSpace{length, fields.global_length, fields.communicator, fields.context,
                      make_host_engine(length, workers())}));
    }
    return make_vector(spaces_[field]);
  }

  std::unique_ptr<SparseField> new_sparse_field(const std::vector<SparseMode>& modes) override {
    return std::make_unique<CpuSparseField>(layout_, workers(), modes);
  }

  void import_field(const Field& field, N_Vector vector) override {
    const Complex* in = coefficients(field.vector());
    discard_entries(vector);
    double* out = current_entries(vector);
    const int whole_blocks = layout_.modes.columns.size() / layout_.width;
    std::fill(out + layout_.length_of(whole_blocks), out + layout_.length_of(layout_.blocks()),
              0.0);
    for_each_mode([&](std::size_t in_field, std::size_t offset) {
      out[offset] = in[in_field].real();
      out[offset + layout_.width] = in[in_field].imag();
    });
  }

  Field export_field(N_Vector vector) override {
    Field field(domain_);
    const double* in = current_entries(vector);
    Complex* out = coefficients_to_set(field.vector());
    for_each_mode([&](std::size_t in_field, std::size_t offset) {
      out[in_field] = {in[offset], in[offset + layout_.width]};
    });
    return field;
  }

  void evaluate(std::span<const Product> products, bool finds_peaks, int slot) override {
    const Peaks found = convection_.evaluate(products, finds_peaks, slot);
    if (finds_peaks) peaks_ = found;
  }

  std::string start_mixed_precision(const Inversion& inversion) override {
    for (const LinePlanOf<double>& plan : {convection_.grid().x, convection_.grid().y}) {
      if (plan.pass_count == 0)
        return concat("on a grid of ", plan.length, " points, which has a large prime factor");
    }
    mixed_.emplace(domain_, kernels_, inversion, convection_, new_vector(0).get());
    return "";
  }

  void evaluate_mixed(std::span<const Product> products, bool is_anchor) override {
    if (is_anchor) {
      peaks_ = mixed_.value().set_anchor(products[0]);
    } else {
      mixed_.value().evaluate(products[0]);
    }
    if (products.size() > 1)
      peaks_ = higher_peaks(peaks_, convection_.evaluate(products.subspan(1), is_anchor, no_slot));
  }

  double highest(Peak peak) override { return peaks_[peak]; }

  void add_background_terms(const Background& background, N_Vector vorticity, N_Vector field,
                            N_Vector tendency) override {
    const double* w = current_entries(vorticity);
    const double* f = current_entries(field);
    double* out = current_entries(tendency);
    workers().for_each(layout_.blocks(), [&](int /*worker*/, int block) {
      kernels_.add_background_terms(convection_.grid(), block, background, w, f, out);
    });
  }

  void add_correlations(N_Vector implicit_weight, N_Vector explicit_weight, N_Vector field,
                        N_Vector sum) override {
    const std::array in{current_entries(implicit_weight), current_entries(explicit_weight),
                        current_entries(field)};
    double* out = current_entries(sum);
    workers().for_each(layout_.blocks(), [&](int /*worker*/, int block) {
      const std::size_t start = layout_.length_of(block);
      kernels_.add_correlations(in[0] + start, in[1] + start, in[2] + start, out + start,
                                layout_.modes.y.count);
    });
  }

 private:
  [[nodiscard]] const Workers& workers() const { return domain_.parts().workers; }

  /// Calls visit(a mode's place in a Field, its offset in a vector).
  template <class Visit>
  void for_each_mode(const Visit& visit) const {
    const Modes& modes = layout_.modes;
    workers().for_each(modes.columns.size(), [&](int /*worker*/, int column) {
      const int i = modes.columns.begin + column;
      const std::size_t first = layout_.offset_of(i, 0);
      for (int place = 0; place < modes.y.count; ++place) {
        visit(modes.start_of(i) + place, first + std::size_t{2} * layout_.width * place);
      }
    });
  }

  Domain domain_;
  const LaneKernels& kernels_;
  LaneLayout layout_;
  Convection convection_;
  std::vector<std::shared_ptr<VectorSpace>> spaces_;
  std::optional<MixedConvection> mixed_;
  Peaks peaks_{};
};

}  // namespace

std::unique_ptr<FlowKernels> make_cpu_kernels(const Domain& domain, const Inversion& inversion) {
  return std::make_unique<CpuKernels>(domain, inversion);
}

}  // namespace ierk
