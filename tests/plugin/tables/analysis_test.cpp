#include <random>

#include <ierk/message.hpp>
#include "host.hpp"

namespace ierk::test {
namespace {

Analysis analysis_of(const std::string& name) {
  const Method method = make_method(name);
  return analyze(method.implicit_part, method.explicit_part);
}

TEST(Analysis, RecoversTheIndependentlyComputedFigures) {
  struct Row {
    const char* name;
    int order, reduced;
    double lambda, sigma, limit;
  };
  for (const Row& row :
       {Row{"euler", 1, 1, 1, 1, 0}, Row{"ierk23", 2, 2, 0.07246, 1.636, 0.05},
        Row{"ierk35", 3, 3, 0.09609, 1.494, 1.68}, Row{"ierk47", 3, 4, 0.05612, 5.669, 0.17},
        Row{"ierk35-opt", 3, 3, 0.08646, 0.744, 2.60},
        Row{"ierk47-opt", 4, 4, 0.04107, 0.645, 4.02},
        Row{"ierk48-opt", 4, 4, 0.04438, 0.684, 5.00},
        Row{"ierk49-opt", 4, 4, 0.02500, 1.250, 5.30},
        Row{"ierk411-opt", 4, 4, 0.00500, 1.507, 5.90},
        Row{"ierk512-opt", 5, 4, 0.00500, 0.560, 6.60}}) {
    SCOPED_TRACE(row.name);
    const Analysis found = analysis_of(row.name);
    EXPECT_EQ(found.linear.order, row.order);
    EXPECT_EQ(found.reduced.order, row.reduced);
    EXPECT_NEAR(found.lambda_I, row.lambda, 5e-6);
    EXPECT_NEAR(found.sigma_E, row.sigma, 5e-4);
    EXPECT_NEAR(found.imaginary_axis_limit, row.limit, 0.01);
    EXPECT_TRUE(found.long_time_stable);
    EXPECT_EQ(found.damping_at_infinity, 0);
  }
}

TEST(Analysis, NamesTheFourConditionsThatIerk47Misses) {
  std::map<std::string, double> misses;
  for (const FailedCondition& c : analysis_of("ierk47").linear.failed) {
    misses[c.expression] = c.actual - c.wanted;
  }
  EXPECT_EQ(misses.size(), 4);
  EXPECT_NEAR(misses["bE.AI.AE.c"], 0.263934, 1e-6);
  EXPECT_NEAR(misses["bI.AE.AE.c"], -0.263934, 1e-6);
  EXPECT_NEAR(misses["bI.AE.AI.c"], -0.204243, 1e-6);
  EXPECT_NEAR(misses["bE.AI.AI.c"], 0.204243, 1e-6);
}

TEST(Analysis, FindsTheEndsOfTheProvenRanges) {
  struct End {
    const char* family;
    double parameter, inward;
  };
  for (const End& end :
       {End{"ierk23:", 0.116337, 1}, End{"ierk23:", 0.434174, -1}, End{"ierk23:", 1.15161, 1},
        End{"ierk23:", 4.29788, -1}, End{"ierk35:", 0.626214, 1}, End{"ierk35:", 2.10996, -1}}) {
    const auto at = [&](double shift) {
      return analysis_of(concat(end.family, end.parameter + shift));
    };
    EXPECT_TRUE(at(1e-5 * end.inward).long_time_stable) << end.parameter;
    EXPECT_FALSE(at(-1e-5 * end.inward).long_time_stable) << end.parameter;
  }
}

TEST(Analysis, TheTheoremDoesNotCoverTheUsualPairs) {
  for (const char* name : {"ars443", "ark324", "ark436", "ark437", "ark548"}) {
    EXPECT_FALSE(analysis_of(name).long_time_stable) << name;
    EXPECT_EQ(analysis_of(name).damping_at_infinity, 0) << name;
  }
}

TEST(Analysis, MatchesHandCalculationsForTheTrapezoidalRule) {
  const Table trapezoid{{{0, 0}, {0.5, 0.5}}, {0.5, 0.5}, {0, 1}};
  const Table heun{{{0, 0}, {1, 0}}, {0.5, 0.5}, {0, 1}};
  const Analysis found = analyze(trapezoid, heun);
  EXPECT_EQ(found.classical.order, 2);
  EXPECT_NEAR(found.damping_at_infinity, 1, 1e-9);
  EXPECT_NEAR(found.imaginary_axis_limit, std::pow(8e-6, 0.25), 1e-6);  // |R|^2 = 1 + y^4/4
  EXPECT_DOUBLE_EQ(found.sigma_I, 0.5);
  EXPECT_EQ(analyze(heun, heun).damping_at_infinity, HUGE_VAL);
}

TEST(Analysis, TheClassicalOrderIsArkodes) {
  for (const std::string& name : method_names()) {
    ARKodeButcherTable implicit = nullptr;
    ARKodeButcherTable explicit_ = nullptr;
    ASSERT_EQ(IERKCreateTables(name.c_str(), &implicit, &explicit_), 0);
    const std::array owners{Owned<ARKodeButcherTable>(implicit),
                            Owned<ARKodeButcherTable>(explicit_)};
    int order = 0;
    int embedded_order = 0;
    ARKodeButcherTable_CheckARKOrder(implicit, explicit_, &order, &embedded_order, nullptr);
    IERKAnalysis found{};
    ASSERT_EQ(IERKAnalyzeTables(implicit, explicit_, &found), 0);
    EXPECT_EQ(found.classical_order, order) << name;
    EXPECT_EQ(found.order, implicit->q) << name;
  }
}

TEST(Families, KeepTheirOrderAndEmbeddingAtAnyParameter) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const double parameter = std::uniform_real_distribution(-5.0, 5.0)(random);
    for (const auto& [family, order] : {std::pair{"ierk23:", 2}, {"ierk35:", 3}, {"ierk47:", 3}}) {
      Method method = make_method(concat(family, parameter));
      EXPECT_EQ(analyze(method.implicit_part, method.explicit_part).linear.order, order);
      EXPECT_NEAR(method.implicit_part.d[0], 0, 1e-15);
      method.implicit_part.b = method.implicit_part.d;
      method.explicit_part.b = method.explicit_part.d;
      EXPECT_EQ(analyze(method.implicit_part, method.explicit_part).linear.order, order - 1)
          << method.name;
    }
  }
}

TEST(Families, TakeThePapersSpelling) {
  EXPECT_EQ(make_method("IERK(3,5;1.2)").name, "ierk35:1.2");
  EXPECT_EQ(make_method(" ierk(4, 7; +2) ").name, "ierk47:2");
  EXPECT_EQ(make_method("IERK23").name, "ierk23:0.35");
}

TEST(Embeddings, LetArkodesOwnControllerLowerTheErrorSteadily) {
  for (const char* name : {"ierk23", "ierk35", "ierk47", "ierk35:0.7", "ierk47:2", "ierk47-opt",
                           "ierk49-opt", "ierk411-opt"}) {
    double previous = 1;
    for (int digits = 3; digits <= 9; ++digits) {
      Host host(circle());
      host.use(name);
      const double tolerance = std::pow(10, -digits);
      ARKodeSStolerances(host.mem, tolerance, tolerance);
      double error = 0;
      host.march(2, [&] { error = larger(error, circle_error(host)); });
      EXPECT_LT(error, previous / 2) << name << " at " << tolerance;
      EXPECT_LT(error, 50 * tolerance) << name;
      previous = error;
    }
  }
}

}  // namespace
}  // namespace ierk::test
