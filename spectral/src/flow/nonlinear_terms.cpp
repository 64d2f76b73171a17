#include "flow/nonlinear_terms.hpp"

#include "flow/by_mode.hpp"

namespace ierk {
namespace {

/// Basdevant's form gives -u.grad(-lap(psi)). It also serves a deformation radius, which adds a
/// multiple of psi to the vorticity, since u.grad(psi) is zero.
AnyForm convection_form(const Grid& grid, const Flow& flow) {
  if (!grid.dealias) return CollocatedForm();
  if (flow.inversion || flow.topography) return FluxForm();
  return StressForm();
}

AnyForm form_of_later_fields(const AnyForm& convection, const Flow& flow) {
  if (std::holds_alternative<CollocatedForm>(convection)) return CollocatedTracerForm();
  if (!flow.tracers.empty()) return TracerForm();
  if (std::holds_alternative<FluxForm>(convection)) return TangentFluxForm();
  return TangentStressForm();
}

/// Returns the largest a(k) |k|^power.
double highest_moment(const Domain& domain, const Inversion& inversion, int power) {
  const Modes& modes = domain.parts().modes;
  return std::sqrt(highest_by_mode(domain, [&](const Mode& mode) {
    const double factor = wavevector(modes, mode, inversion).inversion;
    double square = factor * factor;
    for (int n = 0; n < power; ++n) square *= mode.k_squared();
    return square;
  }));
}

/// Returns the largest length that a vector with these components has on the grid's points.
double highest_length(std::span<const Field> components) {
  std::vector<double> lengths;
  double highest = 0;
  for (const Field& component : components) {
    const std::vector<double> values = component.values();
    lengths.resize(values.size());
    for (std::size_t n = 0; n < values.size(); ++n) {
      lengths[n] = std::hypot(lengths[n], values[n]);
      highest = std::max(highest, lengths[n]);
    }
  }
  return components[0].domain().communicator().max(highest);
}

}  // namespace

NonlinearTerms::NonlinearTerms(const Domain& domain, FlowKernels& kernels, const Flow& flow,
                               const Inversion& inversion)
    : domain_(domain),
      kernels_(kernels),
      convection_(convection_form(domain.grid(), flow)),
      later_form_(form_of_later_fields(convection_, flow)),
      vorticity_forms_{convection_},
      topography_(flow.topography),
      bounds_{highest_moment(domain, inversion, 1), highest_by_mode(domain, [&](const Mode& mode) {
                return mode.kx * wavevector(domain.parts().modes, mode, inversion).inversion;
              })} {
  add_closures(flow, inversion);
  if (topography_) add_topography(inversion);
}

/// A viscosity that is proportional to the gradient damps a small change at up to twice its rate.
void NonlinearTerms::add_closures(const Flow& flow, const Inversion& inversion) {
  const Modes& modes = domain_.parts().modes;
  const double spacing = std::sqrt(modes.area / modes.x.points / modes.y.points);
  const auto length_of = [&](const std::string& name, const std::optional<double>& constant) {
    require_of({"flow." + name}, is_nonnegative(constant.value_or(0)), "the constant ", name,
               " must be 0 or more, not ", constant.value_or(0));
    return constant.value_or(0) * spacing;
  };
  if (const double length = length_of("leith", flow.leith); length > 0) {
    closures_.push_back({LeithForm{{}, length}, leith_peak, &DissipationByTerm::leith,
                         2 * modes.largest_k_squared()});
    vorticity_forms_.push_back(closures_.back().form);
  }
  if (const double length = length_of("smagorinsky", flow.smagorinsky); length > 0) {
    const SmagorinskyForm form{{}, length};
    closures_.push_back({form, smagorinsky_peak, &DissipationByTerm::smagorinsky,
                         2 * highest_moment(domain_, inversion, 4)});
    if (std::holds_alternative<StressForm>(convection_)) {
      vorticity_forms_[0] = StressAndSmagorinskyForm{{}, form};
    } else {
      vorticity_forms_.emplace_back(form);
    }
  }
}

/// The waves of -u.grad(topography) are no faster than its slope allows, nor than its height does.
void NonlinearTerms::add_topography(const Inversion& inversion) {
  require_of({"flow.topography"}, &topography_->domain().parts() == &domain_.parts(),
             "the topography and the vorticity belong to different domains");
  require_of({"flow.topography"}, std::isfinite(topography_->norm()),
             "the topography is too large, or not finite");
  topography_vector_ = kernels_.vector_of(*topography_);
  with_topography_ = kernels_.new_vector(0);
  bounds_.slope = highest_length(velocity(vorticity_of_stream_function(*topography_)));
  bounds_.topographic_frequency =
      std::min(bounds_.slope * bounds_.speed,
               highest_length({&*topography_, 1}) * highest_moment(domain_, inversion, 2));
}

std::string NonlinearTerms::start_mixed_precision(const Inversion& inversion) {
  if (std::holds_alternative<CollocatedForm>(convection_)) return "without dealiasing";
  if (std::holds_alternative<FluxForm>(convection_))
    return topography_ ? "with topography" : "with an inversion";
  if (!std::holds_alternative<StressForm>(vorticity_forms_[0])) return "with Smagorinsky's closure";
  if (std::holds_alternative<TracerForm>(later_form_)) return "with tracers";
  std::string obstacle = kernels_.start_mixed_precision(inversion);
  is_mixed_ = obstacle.empty();
  return obstacle;
}

void NonlinearTerms::evaluate(N_Vector state, N_Vector tendency, bool finds_peaks) {
  N_Vector vorticity = field_of(state, 0);
  if (topography_) N_VLinearSum(1, vorticity, 1, topography_vector_.get(), carried(vorticity));
  products_.clear();
  for (const AnyForm& form : vorticity_forms_) {
    products_.push_back(
        {form, vorticity, carried(vorticity), field_of(tendency, 0), !products_.empty()});
  }
  for (int field = 1; field < field_count(state); ++field) {
    N_Vector own = field_of(state, field);
    products_.push_back({later_form_, own, own, field_of(tendency, field)});
  }
  if (is_mixed_) {
    kernels_.evaluate_mixed(products_, finds_peaks);
  } else {
    kernels_.evaluate(products_, finds_peaks, slot_);
  }
  if (finds_peaks) rates_.reset();
}

void NonlinearTerms::tangent(int slot, N_Vector change, N_Vector out) {
  kernels_.evaluate(std::array{Product{later_form_, change, change, out}}, false, slot);
}

bool NonlinearTerms::transpose(int slot, N_Vector weight, N_Vector by_velocity,
                               N_Vector by_carried) {
  const bool has_flux = std::holds_alternative<FluxForm>(convection_);
  const AnyForm form = has_flux ? AnyForm(TransposedFluxForm()) : TransposedStressForm();
  products_ = {{form, weight, weight, by_velocity}};
  if (has_flux) products_.push_back({TracerForm(), weight, weight, by_carried});
  kernels_.evaluate(products_, false, slot);
  if (has_flux) N_VScale(-1, by_carried, by_carried);
  return has_flux;
}

const NonlinearTerms::Rates& NonlinearTerms::rates() const {
  if (rates_) return *rates_;
  const auto highest = [&](Peak peak) {
    return domain_.communicator().max(kernels_.highest(peak));
  };
  Rates found{highest(frequency_peak), 0};
  for (const Closure& closure : closures_)
    found.decay += closure.decay_per_viscosity * highest(closure.peak);
  return rates_.emplace(found);
}

Field NonlinearTerms::convection(const Field& vorticity, const Field& carried) {
  return evaluate_alone(convection_, vorticity, carried);
}

Field NonlinearTerms::evaluate_alone(const AnyForm& form, const Field& vorticity,
                                     const Field& carried) {
  const Owned<N_Vector> source = kernels_.vector_of(vorticity);
  const Owned<N_Vector> other = &carried != &vorticity ? kernels_.vector_of(carried) : nullptr;
  const Owned<N_Vector> term = kernels_.new_vector(0);
  kernels_.evaluate(
      std::array{Product{form, source.get(), other ? other.get() : source.get(), term.get()}},
      false, no_slot);
  return kernels_.export_field(term.get());
}

}  // namespace ierk
