#include "platform/ranks.hpp"

#include <unistd.h>

#include <iostream>
#include <thread>
#include <utility>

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

void hide_launcher() {
  std::vector<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    if (text.starts_with("OMPI_") || text.starts_with("PMIX_") || text.starts_with("PMI_"))
      names.emplace_back(text.substr(0, text.find('=')));
  }
  for (const std::string& name : names) unsetenv(name.c_str());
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

void World::end_mpi() {
  if (std::exchange(communicator_, {}).mpi_handle()) MPI_Finalize();
  hide_launcher();
}

void World::report_failure(const std::string& message, int exit_code) const {
  int all_failed = communicator_.size() == 1 ? 1 : 0;
  if (all_failed == 0) {  // Nearly every failure is shared, but running out of memory need not be.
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

void collect_on_root(const Communicator& communicator, std::string_view bytes,
                     const std::function<void(std::string_view)>& consume) {
  if (communicator.size() == 1) return;
  MPI_Comm ranks = MPI_Comm_f2c(communicator.mpi_handle().value_or(0));
  const auto for_messages = [](std::size_t size, const auto& visit) {
    constexpr std::size_t longest = 1U << 30U;  // MPI counts in an int
    for (std::size_t done = 0; done < size; done += longest)
      visit(done, static_cast<int>(std::min(longest, size - done)));
  };
  const std::uint64_t own_size = bytes.size();
  std::vector<std::uint64_t> sizes(communicator.size());
  MPI_Gather(&own_size, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, 0, ranks);
  if (communicator.rank() > 0) {
    for_messages(own_size, [&](std::size_t first, int count) {
      MPI_Send(&bytes[first], count, MPI_BYTE, 0, 0, ranks);
    });
    return;
  }
  for (int sender = 1; sender < communicator.size(); ++sender) {
    std::string received(sizes[sender], '\0');
    for_messages(received.size(), [&](std::size_t first, int count) {
      MPI_Recv(&received[first], count, MPI_BYTE, sender, 0, ranks, MPI_STATUS_IGNORE);
    });
    consume(received);
  }
}
#else
World::World() {
  if (was_launched()) warn("this ierk was built without MPI, so each process runs on its own");
}
void World::end_mpi() { hide_launcher(); }
void World::report_failure(const std::string& message, int /*exit_code*/) const {
  say("ierk: " + message);
}
void collect_on_root(const Communicator&, std::string_view,
                     const std::function<void(std::string_view)>&) {}
#endif

World::~World() { end_mpi(); }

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
