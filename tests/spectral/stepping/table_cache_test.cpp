#include "stepping/table_cache.hpp"

#include "flows.hpp"
#include "stepping/output_weights.hpp"

namespace ierk::test {
namespace {

TEST(TableCache, ItTellsMethodsApartByTheirCoefficientsAndForgetsTheOldest) {
  TableCache<int> cache;
  int made = 0;
  const auto value_for = [&](const Method& method) {
    return cache.value_for(method, [&] { return ++made; });
  };
  const Method first = make_method("ierk49-opt");
  Method other = first;
  other.name = "custom";
  EXPECT_EQ(value_for(first), 1);
  EXPECT_EQ(value_for(other), 1);
  for (std::size_t n = 0; n < TableCache<int>::capacity; ++n) {
    (n % 2 == 0 ? other.implicit_part : other.explicit_part).a[2][1] += 1e-15;
    EXPECT_EQ(value_for(other), n + 2);
  }
  EXPECT_EQ(value_for(first), TableCache<int>::capacity + 2);
}

TEST(TableCache, AnImplicitForcingHasADenseOutputOfItsOwn) {
  const Method method = make_method("ierk47-opt");
  const auto weights = [&](bool is_forced) {
    const std::optional found = OutputWeights::find(method, is_forced);
    return found ? found->implicit_weights(0.5) : std::vector<double>();
  };
  const std::vector<double> unforced = weights(false);
  EXPECT_NE(weights(true), unforced);
  EXPECT_EQ(weights(false), unforced);
}

}  // namespace
}  // namespace ierk::test
