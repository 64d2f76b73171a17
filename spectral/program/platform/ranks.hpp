// The processes of this run.
#pragma once

#include <ierk/communicator.hpp>
#include <ierk/domain.hpp>

namespace ierk::program {

/// Starts MPI if a launcher such as mpirun started the program, and silences all ranks but one.
class World {
 public:
  World();
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World();

  [[nodiscard]] const Communicator& communicator() const { return communicator_; }
  [[nodiscard]] int ranks_on_this_node() const { return local_ranks_; }

  /// Ends MPI and hides the launcher, so that the programs that this one starts run on their own.
  void end_mpi();

  /// Prints one message for all ranks. If the others have not failed too, it ends them.
  void report_failure(const std::string& message, int exit_code) const;

 private:
  Communicator communicator_;
  int local_ranks_ = 1;
  int spare_handle_ = 0;  ///< of a communicator that nothing else uses
};

/// Runs `work` on the first rank alone; if it throws, every rank does.
void on_root(const Communicator& communicator, const std::function<void()>& work);

/// Hands the first rank the other ranks' bytes, one rank at a time. `consume` must not throw.
void collect_on_root(const Communicator& communicator, std::string_view bytes,
                     const std::function<void(std::string_view)>& consume);

/// Hands the first rank every rank's `lines` of `width` numbers, a few lines at a time, so that it
/// never holds them all.
void stream_to_root(const Communicator& communicator, Range lines, std::size_t width,
                    const double* numbers,
                    const std::function<void(Range, const double*)>& consume);

}  // namespace ierk::program
