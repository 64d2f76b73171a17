#include "platform/ranks.hpp"

#include <iostream>
#include <thread>

#include "platform/console.hpp"

#if IERK_HAS_MPI
#include <ierk/mpi.hpp>
#endif

namespace ierk::program {
namespace {

bool was_launched() {
  const std::array marks{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"};
  return std::any_of(marks.begin(), marks.end(),
                     [](const char* name) { return std::getenv(name) != nullptr; });
}

}  // namespace

#if IERK_HAS_MPI
World::World() {
  if (!was_launched()) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  communicator_ = from_mpi(MPI_COMM_WORLD);
  MPI_Comm other = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &other);
  MPI_Comm_size(other, &local_ranks_);
  MPI_Comm_free(&other);
  MPI_Comm_dup(MPI_COMM_WORLD, &other);
  spare_handle_ = MPI_Comm_c2f(other);
  if (communicator_.rank() == 0) return;
  std::cout.setstate(std::ios::failbit);
  std::cerr.setstate(std::ios::failbit);
}

World::~World() {
  if (communicator_.mpi_handle()) MPI_Finalize();
}

void World::report_failure(const std::string& message, int exit_code) const {
  int all_failed = communicator_.size() == 1 ? 1 : 0;
  if (all_failed == 0) {  // nearly every failure is shared, but running out of memory need not be
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(MPI_Comm_f2c(spare_handle_), &request);
    for (const Stopwatch waited; all_failed == 0 && waited.seconds() < 30;) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      MPI_Test(&request, &all_failed, MPI_STATUS_IGNORE);
    }
  }
  if (all_failed == 0) std::cerr.clear();
  say("ierk: " + message);
  if (all_failed == 0) MPI_Abort(MPI_COMM_WORLD, exit_code);
}
#else
World::World() {
  if (was_launched()) warn("this ierk was built without MPI, so each process runs on its own");
}
World::~World() = default;
void World::report_failure(const std::string& message, int /*exit_code*/) const {
  say("ierk: " + message);
}
#endif

void on_root(const Communicator& communicator, const std::function<void()>& work) {
  communicator.together([&] {
    if (communicator.rank() == 0) work();
  });
}

void stream_to_root(const Communicator& communicator, Range lines, std::size_t width,
                    const double* numbers,
                    const std::function<void(Range, const double*)>& consume) {
  constexpr std::size_t numbers_at_once = 1U << 17U;
  const int lines_at_once = static_cast<int>(std::max<std::size_t>(1, numbers_at_once / width));
  std::vector<double> buffer;
  for (int owner = 0; owner < communicator.size(); ++owner) {
    Range owned = lines;
    communicator.broadcast(std::as_writable_bytes(std::span(&owned, 1)), owner);
    for (int done = 0; done < owned.count; done += lines_at_once) {
      const Range piece{owned.first + done, std::min(lines_at_once, owned.count - done)};
      buffer.resize(piece.count * width);
      if (owner == communicator.rank())
        std::copy_n(numbers + done * width, buffer.size(), buffer.begin());
      if (owner != 0) communicator.broadcast(std::as_writable_bytes(std::span(buffer)), owner);
      on_root(communicator, [&] { consume(piece, buffer.data()); });
    }
  }
}

}  // namespace ierk::program
