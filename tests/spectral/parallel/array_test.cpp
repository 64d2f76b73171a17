// A thread reuses the memory that it has freed.
#include "parallel/array.hpp"

#include <algorithm>
#include <thread>

#include "flows.hpp"

namespace ierk::test {
namespace {

TEST(Array, ArraysThatLiveTogetherShareNoMemory) {
  constexpr std::size_t size = 3000;
  std::vector<Array<double>> arrays;
  for (int round = 0; round < 3; ++round) {
    // There are more than a thread keeps, and every other round frees them on another thread.
    for (int n = 0; n < 300; ++n)
      std::fill_n(arrays.emplace_back("test", size + n % 3).data(), size + n % 3, n);
    for (int n = 0; n < 300; ++n) {
      const double* values = arrays[n].data();
      ASSERT_EQ(std::count(values, values + size + n % 3, n), size + n % 3);
      ASSERT_EQ(reinterpret_cast<std::uintptr_t>(values) % cache_line, 0);
    }
    if (round % 2 == 1) std::thread([&] { arrays.clear(); }).join();
    arrays.clear();
  }
}

TEST(Array, OneMayOutliveTheSpareMemoryOfItsThread) {
  std::thread([] {
    thread_local std::optional<Array<double>> older;
    older.emplace("test", 1).data()[0] = 1;
  }).join();
}

}  // namespace
}  // namespace ierk::test
