#include <ierk/fourier.h>
#include <nvector/nvector_serial.h>

#include <ierk/extension.hpp>
#include "fields/fftw.hpp"
#include "fields/modes.hpp"

using namespace ierk;

namespace {

int forward(N_Vector in, N_Vector out, void* data) {
  auto& fft = *static_cast<RealFft*>(data);
  if (N_VGetLength(in) != std::ssize(fft.values())) return -1;
  std::copy_n(N_VGetArrayPointer(in), fft.values().size(), fft.values().begin());
  fft.forward();
  const double scale = 1 / static_cast<double>(fft.values().size());
  std::transform(fft.spectrum().begin(), fft.spectrum().end(), N_VGetArrayPointer(out),
                 [=](double value) { return scale * value; });
  return 0;
}

int backward(N_Vector in, N_Vector out, void* data) {
  auto& fft = *static_cast<RealFft*>(data);
  std::copy_n(N_VGetArrayPointer(in), fft.spectrum().size(), fft.spectrum().begin());
  fft.backward();
  std::copy(fft.values().begin(), fft.values().end(), N_VGetArrayPointer(out));
  return 0;
}

void tabulate(N_Vector table, std::span<const int> points, const double* lengths,
              IERKSymbolFn symbol, void* data) {
  double* entries = N_VGetArrayPointer(table);
  for (sunindextype mode = 0; mode < N_VGetLength(table) / 2; ++mode) {
    std::array<double, 3> k{};
    sunindextype rest = mode;
    for (std::size_t axis = 0; axis < points.size(); ++axis) {
      const Axis line(points[axis], lengths[axis], false);
      const int count = axis == 0 ? line.highest + 1 : line.points;
      k[axis] = line.wavenumber(line.index_at(static_cast<int>(rest % count)));
      rest /= count;
    }
    entries[2 * mode] = entries[2 * mode + 1] = symbol(k.data(), data);
  }
}

}  // namespace

int IERKCreateFourierSolver(void* arkode_mem, int dimensions, const int* points,
                            const sunrealtype* lengths, IERKSymbolFn symbol, void* data,
                            SUNLinearSolver* solver) {
  SUNContext context = integrator_context(arkode_mem);
  std::unique_ptr<RealFft> fft;
  Owned<N_Vector> table;
  int flag = guarded(context, __func__, [&] {
    require_pointer(solver, "solver");
    *solver = nullptr;
    require_pointer(arkode_mem, "arkode_mem");
    require(points != nullptr && lengths != nullptr && symbol != nullptr,
            "points, lengths or symbol is NULL");
    require(dimensions >= 1 && dimensions <= 3, "dimensions must be 1, 2 or 3, not ", dimensions);
    double size = 1;
    for (int axis = 0; axis < dimensions; ++axis) {
      require(points[axis] > 0 && is_positive(lengths[axis]),
              "points and lengths must be positive");
      size *= points[axis];
    }
    N_Vector state = error_weights(arkode_mem);
    require(state->ops->nvgetarraypointer != nullptr && state->ops->nvgetlength != nullptr &&
                (state->ops->nvgetlocallength == nullptr ||
                 N_VGetLocalLength(state) == N_VGetLength(state)),
            "the state must be one array on the host");
    require(size == static_cast<double>(N_VGetLength(state)), "the grid has ", size,
            " points but the state ", N_VGetLength(state), " entries");

    const std::span shape(points, dimensions);
    fft = std::make_unique<RealFft>(shape);
    table.reset(
        allocated(N_VNew_Serial(static_cast<sunindextype>(fft->spectrum().size()), context)));
    tabulate(table.get(), shape, lengths, symbol, data);
  });
  if (flag == 0) flag = IERKCreateDiagonalSolver(arkode_mem, table.get(), solver);
  if (flag != 0) return flag;
  flag = IERKSetDiagonalTransforms(*solver, forward, backward, fft.release(),
                                   [](void* owned) { delete static_cast<RealFft*>(owned); });
  if (flag != 0) SUNLinSolFree(std::exchange(*solver, nullptr));
  return flag;
}
