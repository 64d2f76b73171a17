// One contender of the benchmark. benchmarks/contenders.py describes the protocol.
#pragma once

#include <chrono>
#include <ierk/domain.hpp>
#include <map>

namespace ierk::benchmark {

struct Options {
  std::map<std::string, std::string> text;
  Communicator communicator;

  [[nodiscard]] bool has(const std::string& key) const { return text.contains(key); }
  [[nodiscard]] double number(const std::string& key) const { return std::stod(text.at(key)); }
  [[nodiscard]] int whole(const std::string& key) const { return std::stoi(text.at(key)); }

  /// Rows of the initial vorticity.
  [[nodiscard]] std::vector<double> initial(Range rows) const;
  /// Writes rows of the final vorticity, if it is asked for.
  void save(Range rows, const std::vector<double>& values) const;
};

struct Timing {
  double seconds;
  long evaluations;
};

/// Set up, and ready to be timed again and again.
using Contender = std::function<Timing()>;

template <class Work>
double seconds_for(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

Contender whole_transforms(const Options& options);
Contender our_convection(const Options& options);
Contender our_solver(const Options& options);
Contender plain_sundials(const Options& options);

}  // namespace ierk::benchmark
