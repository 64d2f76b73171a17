#include <ierk/derivatives.hpp>

#include "backends/backends.hpp"
#include "flow/navier_stokes.hpp"
#include "plain.hpp"

namespace ierk::test {
namespace {

Domain tuned(const Grid& grid, int threads = 1) {
  return Domain(grid, {.threads = threads, .planning = Planning::reproducible});
}

Stepping in_mixed_precision(Stepping stepping, std::vector<std::string>* warnings = nullptr) {
  stepping.precision = Precision::mixed;
  stepping.warn = [warnings](const std::string& text) {
    if (warnings != nullptr) warnings->push_back(text);
    EXPECT_TRUE(warnings != nullptr || text.find("precision") == std::string::npos) << text;
  };
  return stepping;
}

Field multiple_of(const Field& field, double factor) {
  Field product(field.domain());
  product.add(factor, field);
  return product;
}

Field tendency_about(const Field& anchor, const Field& vorticity) {
  NavierStokes model(anchor.domain(), make_kernels, {}, false);
  EXPECT_EQ(model.nonlinear().start_mixed_precision(model.inversion()), "");
  const Owned<N_Vector> tendency = model.kernels().new_vector(0);
  model.explicit_terms(0, model.kernels().vector_of(anchor).get(), tendency.get(), true);
  for (int again = 0; again < 2; ++again)  // What the first leaves behind must not matter.
    model.explicit_terms(0, model.kernels().vector_of(vorticity).get(), tendency.get(), false);
  return model.kernels().export_field(tendency.get());
}

TEST(MixedPrecision, RoundsRelativeToTheChangeAtEverySimdWidth) {
  std::vector<Grid> grids = awkward_grids(true);
  for (const auto points : {std::array{64, 40}, {128, 24}, {22, 136}, {56, 72}, {90, 8}})
    grids.push_back({points, {3.0, 1.7}});
  for (const Grid& grid : grids) {
    const Domain domain = tuned(grid, 2);
    for (const double size : {0.3, 1e-5}) {
      Field vorticity = white_noise(domain);
      vorticity.add(size, white_noise(domain, 2));
      const Field expected = domain.transform(Plain(grid).skew_form(vorticity));
      for (const char* bits : {"128", "256", "512"}) {
        SCOPED_TRACE(testing::PrintToString(std::tuple(grid.points, size, bits)));
        setenv("IERK_SIMD_BITS", bits, 1);
        const double error = distance(tendency_about(white_noise(domain), vorticity), expected);
        EXPECT_LT(error, 2e-6 * size);
        EXPECT_GT(error, 1e-9 * size);  // Otherwise it was in double precision.
      }
      unsetenv("IERK_SIMD_BITS");
    }
  }
}

TEST(MixedPrecision, TakesDoublePrecisionFarFromTheAnchor) {
  const Grid grid{{24, 20}};
  const Domain domain = tuned(grid);
  const Field vorticity = white_noise(domain);
  const Field expected = domain.transform(Plain(grid).skew_form(vorticity));
  for (const double size : {0.0, 1e-200, 1e-30, 1e-3, 1e3, 1e30, 1e200, double{NAN}}) {
    const Field anchor = multiple_of(white_noise(domain, 2), size);
    EXPECT_LT(distance(tendency_about(anchor, vorticity), expected), 1e-14) << size;
  }
}

/// All the terms that leave Basdevant's form as it is.
Flow with_covered_terms(const Domain& domain, Control control) {
  Flow flow = with_geophysics(domain, control);
  flow.tracers.clear();
  flow.topography.reset();
  flow.smagorinsky.reset();
  return flow;
}

TEST(MixedPrecision, StaysNearDoublePrecisionUnderEveryControl) {
  const Domain domain = tuned({{32, 24}});
  for (const Control control : all_controls) {
    for (const char* method : {"ierk47-opt", "ierk512-opt", "ark436"}) {
      const Flow flow = with_covered_terms(domain, control);
      Stepping stepping = under(control, method);
      stepping.end = 0.5;
      const double gap = distance(solve(flow, waves(domain), in_mixed_precision(stepping)),
                                  solve(flow, waves(domain), stepping));
      // Under error control the two runs take other steps, and so differ by the steps' error.
      EXPECT_LT(gap, control == Control::error ? stepping.tolerance : 2e-8)
          << method << " under " << static_cast<int>(control);
      EXPECT_GT(gap, 1e-13);
    }
  }
}

TEST(MixedPrecision, GivesTheSameFlowInAnyUnits) {
  const Field expected = solve({.viscosity = 0.01}, waves(tuned({{32, 32}})), fixed("auto", 1, 20));
  for (const double length : {1e-30, 6.4e6, 1e30}) {
    for (const double time : {1e-45, 86400.0, 1e45}) {
      const Domain domain = tuned({{32, 32}, {2 * pi * length, 2 * pi * length}});
      const Field initial = domain.transform(waves(expected.domain()).values());
      const Field found =
          solve({.viscosity = 0.01 * length * length / time}, multiple_of(initial, 1 / time),
                in_mixed_precision(fixed("auto", time, 20)));
      const double gap =
          distance(multiple_of(expected.domain().transform(found.values()), time), expected);
      EXPECT_LT(gap, 2e-8) << length << " and " << time;
      EXPECT_GT(gap, 1e-13);
    }
  }
}

TEST(MixedPrecision, StartsFromRestAndFromAFaintSeed) {
  const Domain domain = tuned({{32, 32}});
  const Flow flow{.viscosity = 0.02, .forcing = {{waves(domain)}}};
  const Stepping stepping = fixed("ierk47-opt", 2, 40);
  for (const double seed : {0.0, 1e-300, 1e-40}) {
    const Field initial = multiple_of(white_noise(domain), seed);
    EXPECT_LT(distance(solve(flow, initial, in_mixed_precision(stepping)),
                       solve(flow, initial, stepping)),
              2e-8);
  }
}

TEST(MixedPrecision, NoBitDependsOnThreadsOutputsOrRestarts) {
  const Grid grid{{40, 24}};
  for (const Control control : all_controls) {
    for (const char* method : {"ierk47-opt", "ark436"}) {
      SCOPED_TRACE(testing::PrintToString(std::tuple(static_cast<int>(control), method)));
      Stepping stepping = in_mixed_precision(under(control, method));
      stepping.end = 0.3;
      const Domain one = tuned(grid);
      const Field whole = solve(with_covered_terms(one, control), waves(one), stepping);

      const Domain two = tuned(grid, 2);
      const Flow flow = with_covered_terms(two, control);
      Simulation first(flow, waves(two), stepping);
      while (first.time() < 0.1) {
        first.step();
        ASSERT_GT(first.vorticity_at(first.time() - first.progress().last_step / 3).norm(), 0);
      }
      Simulation second(flow, first.vorticity(), stepping, first.progress());
      for (Simulation* run : {&first, &second}) {
        run->advance_to(stepping.end);
        EXPECT_EQ(run->vorticity().values(), whole.values());
      }
    }
  }
}

void expect_double_precision(const std::string& reason, const Domain& domain, const Flow& flow,
                             const Stepping& stepping = {.end = 0.1}) {
  std::vector<std::string> warnings;
  EXPECT_EQ(solve(flow, waves(domain), in_mixed_precision(stepping, &warnings)).values(),
            solve(flow, waves(domain), stepping).values());
  EXPECT_THAT(warnings, testing::ElementsAre(testing::HasSubstr(reason)));
}

TEST(MixedPrecision, SaysOnceWhyARunIsInDoublePrecision) {
  const Domain domain = tuned({{16, 16}});
  expect_double_precision("tracers", domain, {.tracers = {{}}});
  expect_double_precision("topography", domain, {.topography = waves(domain)});
  expect_double_precision("inversion", domain, {.inversion = [](double k) { return 1 / k; }});
  expect_double_precision("Smagorinsky", domain, {.smagorinsky = 0.1});
  expect_double_precision("1e-7", domain, {}, {.end = 0.1, .tolerance = 9e-8});
  expect_double_precision("dealiasing", tuned({.points = {16, 16}, .dealias = false}), {});
  expect_double_precision("197 points", tuned({{16, 197}}), {});
  const Domain portable(domain.grid(),
                        {.planning = Planning::reproducible, .backend = Backend::kokkos});
  expect_double_precision("Kokkos", portable, {});

  std::vector<std::string> warnings;
  const LyapunovRun run({}, waves(domain), in_mixed_precision({.end = 1}, &warnings), {});
  EXPECT_THAT(warnings, testing::ElementsAre(testing::HasSubstr("derivatives")));
}

}  // namespace
}  // namespace ierk::test
