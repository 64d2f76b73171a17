#include "contender.hpp"

#include <fstream>
#include <iostream>
#include <thread>

#if IERK_HAS_MPI
#include <ierk/mpi.hpp>
#endif

namespace ierk::benchmark {

std::vector<double> Options::initial(Range rows) const {
  const std::streamsize row_bytes = std::streamsize{sizeof(double)} * whole("points");
  std::vector<double> values(std::size_t{1} * rows.count * whole("points"));
  std::ifstream file(text.at("initial"), std::ios::binary);
  file.exceptions(std::ios::failbit);
  file.seekg(rows.first * row_bytes)
      .read(reinterpret_cast<char*>(values.data()), rows.count * row_bytes);
  return values;
}

void Options::save(Range rows, const std::vector<double>& values) const {
  if (!has("result")) return;
  const std::streamsize row_bytes = std::streamsize{sizeof(double)} * whole("points");
  std::fstream file(text.at("result"), std::ios::binary | std::ios::in | std::ios::out);
  file.exceptions(std::ios::failbit);
  file.seekp(rows.first * row_bytes)
      .write(reinterpret_cast<const char*>(values.data()), rows.count * row_bytes);
}

namespace {

/// Waits for a line of input. Idle ranks sleep, or they would take a core from other contenders.
bool is_asked_again(const Communicator& communicator) {
  std::string line;
  int again = communicator.rank() == 0 && std::getline(std::cin, line) ? 1 : 0;
#if IERK_HAS_MPI
  if (communicator.size() > 1) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibcast(&again, 1, MPI_INT, 0, MPI_COMM_WORLD, &request);
    for (int done = 0; done == 0; std::this_thread::sleep_for(std::chrono::milliseconds(20))) {
      MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE);
    }
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    MPI_Barrier(MPI_COMM_WORLD);
  }
#endif
  return again != 0;
}

void serve(const Options& options) {
  const std::map<std::string, Contender (*)(const Options&)> kinds{{"transforms", whole_transforms},
                                                                   {"convection", our_convection},
                                                                   {"ierk", our_solver},
                                                                   {"plain", plain_sundials}};
  const Contender contender = kinds.at(options.text.at("kind"))(options);
  if (options.communicator.rank() != 0) std::cout.setstate(std::ios::failbit);
  std::cout << "ready" << std::endl;
  while (is_asked_again(options.communicator)) {
    const Timing timing = contender();
    const double seconds = options.communicator.max(timing.seconds);
    std::cout << "timed " << seconds << ' ' << timing.evaluations << std::endl;
  }
}

}  // namespace
}  // namespace ierk::benchmark

int main(int count, char** arguments) {
  try {
    ierk::benchmark::Options options;
    for (const std::string argument : std::span(arguments, count).subspan(1)) {
      options.text[argument.substr(0, argument.find('='))] =
          argument.substr(argument.find('=') + 1);
    }
#if IERK_HAS_MPI
    if (options.has("ranks")) {
      MPI_Init(nullptr, nullptr);
      options.communicator = ierk::from_mpi(MPI_COMM_WORLD);
      ierk::benchmark::serve(options);
      return MPI_Finalize();
    }
#endif
    ierk::benchmark::serve(options);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
