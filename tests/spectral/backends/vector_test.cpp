// The deferred vector against SUNDIALS' serial one, under random programs.
#include <nvector/nvector_serial.h>

#include "backends/backends.hpp"
#include "fields/fourier_vector.hpp"
#include "flows.hpp"

namespace ierk::test {
namespace {

/// Runs the same operations for the same seed, and returns the reductions made on the way.
std::vector<double> run_program(unsigned seed, const std::vector<N_Vector>& v) {
  std::mt19937 random(seed);
  std::vector<double> results;
  for (int step = 0; step < 400; ++step) {
    const auto any = [&] { return v[random() % v.size()]; };
    const auto factor = [&] { return static_cast<double>(random() % 5) / 4 - 0.5; };  // 0 too
    const std::array w{any(), any(), any()};
    const std::array c{factor(), factor()};
    const std::array<std::function<void()>, 10> operations{
        [&] { N_VLinearSum(c[0], w[0], c[1], w[1], w[2]); },
        [&] { N_VScale(c[0], w[0], w[1]); },
        [&] { N_VAddConst(w[0], c[0], w[1]); },
        [&] { N_VProd(w[0], w[1], w[2]); },
        [&] { N_VCompare(0.1234, w[0], w[1]); },
        [&] {
          N_VAbs(w[0], w[0]);
          N_VAddConst(w[0], 1, w[0]);
          N_VDiv(w[1], w[0], w[2]);
          if (w[0] != w[2]) N_VInv(w[0], w[1]);
        },
        [&] {
          std::vector<N_Vector> terms{v[0]};  // more than one operation holds
          std::vector<double> factors{0.5};
          for (int n = 0; n < 40; ++n) {
            terms.push_back(v[1 + n % (v.size() - 1)]);
            factors.push_back(factor() / 20);
          }
          N_VLinearCombination(41, factors.data(), terms.data(), v[0]);
        },
        [&] {  // copies share their norm, and a uniform weight is not read
          N_VScale(1, w[0], w[1]);
          results.push_back(N_VDotProd(w[0], w[0]));
          N_VConst(c[0], w[2]);
          results.insert(results.end(), {N_VWrmsNorm(w[1], w[2]), N_VDotProd(w[0], w[0])});
          N_VAddConst(w[1], c[1], w[2]);
          results.push_back(N_VWL2Norm(w[1], w[2]));
        },
        [&] {
          if (tested_backend() == Backend::cpu) N_VGetArrayPointer(v[1])[0] += c[0];
        },
        [&] {
          results.insert(results.end(),
                         {N_VDotProd(w[0], w[1]), N_VMaxNorm(w[0]), N_VMin(w[1]), N_VL1Norm(w[2]),
                          N_VWrmsNorm(w[0], w[2]), N_VWL2Norm(w[1], w[2])});
        }};
    operations[random() % (seed % 2 == 0 ? 7 : 10)]();
  }
  return results;
}

TEST(Vector, AgreesWithTheSerialOne) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    // On this grid no SIMD lane is idle, so all vectors have the same entries in some order.
    const Domain domain = quick({.points = {46, 37}}, seed % 3 == 0 ? 1 : 2);
    const std::unique_ptr<FlowKernels> kernels = make_kernels(domain);
    std::vector<Owned<N_Vector>> owners;
    std::vector<N_Vector> ours;
    std::vector<N_Vector> serial;
    for (unsigned n = 0; n < 6; ++n) {
      const Field noise = white_noise(domain, n);
      ours.push_back(owners.emplace_back(kernels->vector_of(noise)).get());
      serial.push_back(
          owners.emplace_back(N_VNew_Serial(N_VGetLength(ours[n]), ours[n]->sunctx)).get());
      std::copy_n(current_entries(noise.vector()), N_VGetLength(ours[n]),
                  N_VGetArrayPointer(serial[n]));
    }
    const auto close = [](double a, double b) {
      return std::abs(a - b) <= 1e-11 * (1 + std::abs(b));
    };
    EXPECT_THAT(run_program(seed, ours), testing::Pointwise(testing::Truly([&](const auto& pair) {
                                                              return close(std::get<0>(pair),
                                                                           std::get<1>(pair));
                                                            }),
                                                            run_program(seed, serial)));
    for (unsigned n = 0; n < 6; ++n) {
      const Field result = kernels->export_field(ours[n]);
      const double* entries = current_entries(result.vector());
      EXPECT_TRUE(std::equal(entries, entries + N_VGetLength(ours[n]),
                             N_VGetArrayPointer(serial[n]), close));
    }
  }
}

TEST(Vector, ADiscardedOneStillServesTheOperationsBeforeIt) {
  const Domain domain = quick({.points = {40, 37}}, 2);
  const std::unique_ptr<FlowKernels> kernels = make_kernels(domain);
  const Field noise = white_noise(domain);
  for (const bool is_made_in_the_queue : {true, false}) {
    const Owned<N_Vector> x = kernels->vector_of(noise);
    const Owned<N_Vector> work = kernels->vector_of(noise);
    const Owned<N_Vector> symbol = kernels->new_vector(0);
    if (is_made_in_the_queue) N_VScale(1, x.get(), work.get());
    N_VLinearSum(2, work.get(), 1, x.get(), work.get());
    N_VConst(-4, symbol.get());
    solve_diagonal_stage(x.get(), std::array{ScaledVector{1, work.get()}}, 0.5, symbol.get(),
                         x.get(),
                         nullptr);  // c = x + 3x - 2c
    discard_entries(work.get());
    N_VScale(0.75, x.get(), work.get());
    EXPECT_LT(distance(kernels->export_field(work.get()), noise), 1e-15);
  }
}

TEST(Vector, APointerThatWasHandedOutStaysCurrent) {
  const Domain domain = quick({.points = {8, 8}});
  const Field source(domain);
  const Field copy(domain);
  double* entries = N_VGetArrayPointer(source.vector());
  N_VConst(2, source.vector());
  EXPECT_EQ(entries[3], 2);
  N_VScale(1, source.vector(), copy.vector());
  entries[3] = 5;
  EXPECT_EQ(N_VMaxNorm(copy.vector()), 2);
}

}  // namespace
}  // namespace ierk::test
