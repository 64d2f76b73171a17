#include <ierk/fourier.h>
#include <nvector/nvector_serial.h>

#include <complex>
#include <ierk/extension.hpp>

#include "fields/fftw.hpp"
#include "fields/modes.hpp"

using namespace ierk;

namespace {

using Wavevector = std::array<double, 3>;
using SymbolValue = std::complex<double>;

/// A symbol of either kind, as the application has given it.
struct SymbolFunction {
  IERKSymbolFn real = nullptr;
  IERKComplexSymbolFn complex = nullptr;
  void* data = nullptr;

  SymbolValue operator()(const Wavevector& k) const {
    std::array<double, 2> value{};
    if (real != nullptr) value[0] = real(k.data(), data);
    if (complex != nullptr) complex(k.data(), value.data(), data);
    return {value[0], value[1]};
  }
};

/// The grid and its transforms, which the diagonal solver owns.
struct FourierBasis {
  std::vector<Axis> axes;
  bool has_real_state;
  bool has_complex_symbol;
  double point_count;
  ArrayFft fft;
};

int forward(N_Vector in, N_Vector out, void* data) {
  const auto& basis = *static_cast<FourierBasis*>(data);
  const ArrayFft& fft = basis.fft;
  if (N_VGetLength(in) != std::ssize(fft.values())) return -1;
  std::copy_n(N_VGetArrayPointer(in), fft.values().size(), fft.values().begin());
  fft.forward();
  const double scale = 1 / basis.point_count;
  std::transform(fft.spectrum().begin(), fft.spectrum().end(), N_VGetArrayPointer(out),
                 [=](double value) { return scale * value; });
  return 0;
}

int backward(N_Vector in, N_Vector out, void* data) {
  const ArrayFft& fft = static_cast<FourierBasis*>(data)->fft;
  std::copy_n(N_VGetArrayPointer(in), fft.spectrum().size(), fft.spectrum().begin());
  fft.backward();
  std::copy(fft.values().begin(), fft.values().end(), N_VGetArrayPointer(out));
  return 0;
}

/// Evaluates a symbol on the modes of a grid, and checks it on the way.
class SymbolSampler {
 public:
  SymbolSampler(const FourierBasis& basis, const SymbolFunction& symbol)
      : basis_(basis), symbol_(symbol) {}

  /// The grid cannot tell the signs of a Nyquist wavenumber apart, so such a mode gets the mean
  /// over both. An odd derivative then vanishes there, and a real state stays real.
  SymbolValue at_mode(sunindextype mode) {
    std::vector<Wavevector> aliases(1);
    for (std::size_t axis = 0; axis < basis_.axes.size(); ++axis) {
      const Axis& line = basis_.axes[axis];
      const int count = axis == 0 && basis_.has_real_state ? line.highest + 1 : line.points;
      const int index = line.index_at(static_cast<int>(mode % count));
      mode /= count;
      for (Wavevector& k : aliases) k.at(axis) = line.wavenumber(index);
      for (std::size_t n = line.is_nyquist(index) ? aliases.size() : 0; n-- > 0;)
        aliases.emplace_back(Wavevector(aliases[n])).at(axis) *= -1;
    }
    SymbolValue mean = 0;
    for (const Wavevector& k : aliases)
      mean += (basis_.has_real_state ? hermitian_at(k) : finite_at(k)) /
              static_cast<double>(aliases.size());
    return mean;
  }

  /// Refuses a symbol whose asymmetry so far is more than the rounding of its largest value.
  void require_symmetry() const {
    if (worst_asymmetry_ <= 1e-14 * largest_) return;
    const auto text_at = [&](const Wavevector& k) {
      return concat(symbol_.real != nullptr ? concat(symbol_(k).real()) : concat(symbol_(k)),
                    " at ", text_of(k));
    };
    refuse("the symbol is ", text_at(worst_k_), " but ", text_at(opposite(worst_k_)),
           ". For a real state it must be ",
           symbol_.real != nullptr
               ? "even; an odd derivative needs IERKCreateComplexFourierSolver"
               : "Hermitian, symbol(-k) = conj(symbol(k)); otherwise use IERK_COMPLEX_STATE");
  }

 private:
  /// Subtracting from zero gives no negative zeros.
  static Wavevector opposite(const Wavevector& k) { return {0 - k[0], 0 - k[1], 0 - k[2]}; }

  [[nodiscard]] std::string text_of(const Wavevector& k) const {
    return concat("k = (", join(std::span(k).first(basis_.axes.size())), ")");
  }

  [[nodiscard]] SymbolValue finite_at(const Wavevector& k) const {
    const SymbolValue value = symbol_(k);
    if (!std::isfinite(value.real()) || !std::isfinite(value.imag()))
      refuse("the symbol is not finite at ", text_of(k));
    return value;
  }

  SymbolValue hermitian_at(const Wavevector& k) {
    // A real symbol need only be defined where the first wavenumber is not negative.
    if (symbol_.real != nullptr && k[0] != 0) return finite_at(k[0] > 0 ? k : opposite(k));
    const SymbolValue value = finite_at(k);
    const SymbolValue mirrored = std::conj(finite_at(opposite(k)));
    const double asymmetry = std::abs(value - mirrored) - 1e-10 * std::abs(value);
    largest_ = std::max(largest_, std::abs(value));
    if (asymmetry > worst_asymmetry_) {
      worst_asymmetry_ = asymmetry;
      worst_k_ = k;
    }
    return 0.5 * value + 0.5 * mirrored;
  }

  const FourierBasis& basis_;
  const SymbolFunction& symbol_;
  double largest_ = 0;
  double worst_asymmetry_ = 0;
  Wavevector worst_k_{};
};

/// Returns the symbol as the diagonal solver takes it, with a real value repeated for both entries
/// of a mode.
Owned<N_Vector> tabulate(const FourierBasis& basis, const SymbolFunction& symbol,
                         SUNContext context) {
  require(symbol.real != nullptr || symbol.complex != nullptr, "symbol is NULL");
  require(symbol.complex == nullptr || basis.has_complex_symbol,
          "a complex symbol needs a solver from IERKCreateComplexFourierSolver");
  const auto length = static_cast<sunindextype>(basis.fft.spectrum().size());
  Owned<N_Vector> table(allocated(N_VNew_Serial(length, context)));
  double* entries = N_VGetArrayPointer(table.get());
  SymbolSampler sampler(basis, symbol);
  for (sunindextype mode = 0; mode < length / 2; ++mode) {
    const SymbolValue value = sampler.at_mode(mode);
    entries[2 * mode] = value.real();
    entries[2 * mode + 1] = basis.has_complex_symbol ? value.imag() : value.real();
  }
  sampler.require_symmetry();
  return table;
}

std::unique_ptr<FourierBasis> make_basis(N_Vector state, IERKStateKind kind, int dimensions,
                                         const int* points, const double* lengths,
                                         bool has_complex_symbol) {
  require(points != nullptr && lengths != nullptr, "points or lengths is NULL");
  require(dimensions >= 1 && dimensions <= 3, "dimensions must be 1, 2 or 3, not ", dimensions);
  const bool is_real = kind == IERK_REAL_STATE;
  require(is_real || kind == IERK_COMPLEX_STATE,
          "the kind of state must be IERK_REAL_STATE or IERK_COMPLEX_STATE");
  std::vector<Axis> axes;
  double size = 1;
  for (int axis = 0; axis < dimensions; ++axis) {
    require(points[axis] > 0 && is_positive(lengths[axis]), "points and lengths must be positive");
    axes.emplace_back(points[axis], lengths[axis], false);
    size *= points[axis];
  }
  require(state != nullptr && has_host_array(state) &&
              (state->ops->nvgetlocallength == nullptr ||
               N_VGetLocalLength(state) == N_VGetLength(state)),
          "the state must be one array on the host");
  require((is_real ? 1 : 2) * size == static_cast<double>(N_VGetLength(state)), "the grid has ",
          size, " points but the state ", N_VGetLength(state), " entries",
          is_real ? "" : "; a complex state has two for each point");
  const auto values = is_real ? ArrayFft::Values::real : ArrayFft::Values::complex;
  return std::make_unique<FourierBasis>(FourierBasis{
      std::move(axes), is_real, has_complex_symbol, size, {std::span(points, dimensions), values}});
}

int create_fourier_solver(const char* function, void* arkode_mem, IERKStateKind kind,
                          int dimensions, const int* points, const double* lengths,
                          const SymbolFunction& symbol, SUNLinearSolver* solver) {
  SUNContext context = integrator_context(arkode_mem);
  const bool is_complex = symbol.complex != nullptr;
  std::unique_ptr<FourierBasis> basis;
  Owned<N_Vector> table;
  int flag = guarded(context, function, [&] {
    require_pointer(solver, "solver");
    *solver = nullptr;
    require_arkstep(arkode_mem);
    basis = make_basis(error_weights(arkode_mem), kind, dimensions, points, lengths, is_complex);
    table = tabulate(*basis, symbol, context);
  });
  const auto create = is_complex ? IERKCreateComplexDiagonalSolver : IERKCreateDiagonalSolver;
  if (flag == 0) flag = create(arkode_mem, table.get(), solver);
  if (flag != 0) return flag;
  flag = IERKSetDiagonalTransforms(*solver, forward, backward, basis.release(),
                                   [](void* owned) { delete static_cast<FourierBasis*>(owned); });
  if (flag != 0) SUNLinSolFree(std::exchange(*solver, nullptr));
  return flag;
}

int set_fourier_symbol(const char* function, SUNLinearSolver solver, const SymbolFunction& symbol) {
  Owned<N_Vector> table;
  const int flag = guarded(context_of(solver), function, [&] {
    const auto* basis = static_cast<const FourierBasis*>(transform_data(solver, forward));
    require(basis != nullptr, "the solver is not a Fourier solver; use IERKSetDiagonalSymbol");
    table = tabulate(*basis, symbol, solver->sunctx);
  });
  return flag != 0 ? flag : IERKSetDiagonalSymbol(solver, table.get());
}

}  // namespace

int IERKCreateFourierSolver(void* arkode_mem, int dimensions, const int* points,
                            const sunrealtype* lengths, IERKSymbolFn symbol, void* data,
                            SUNLinearSolver* solver) {
  return create_fourier_solver(__func__, arkode_mem, IERK_REAL_STATE, dimensions, points, lengths,
                               {symbol, nullptr, data}, solver);
}

int IERKCreateComplexFourierSolver(void* arkode_mem, IERKStateKind state, int dimensions,
                                   const int* points, const sunrealtype* lengths,
                                   IERKComplexSymbolFn symbol, void* data,
                                   SUNLinearSolver* solver) {
  return create_fourier_solver(__func__, arkode_mem, state, dimensions, points, lengths,
                               {nullptr, symbol, data}, solver);
}

int IERKSetFourierSymbol(SUNLinearSolver solver, IERKSymbolFn symbol, void* data) {
  return set_fourier_symbol(__func__, solver, {symbol, nullptr, data});
}

int IERKSetComplexFourierSymbol(SUNLinearSolver solver, IERKComplexSymbolFn symbol, void* data) {
  return set_fourier_symbol(__func__, solver, {nullptr, symbol, data});
}
