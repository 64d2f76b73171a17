// This file makes every MPI call of the library. Without MPI, a Communicator has one rank.
#include <ierk/communicator.hpp>
#include <ierk/message.hpp>
#include <iterator>

#include "parallel/exchange.hpp"

#if IERK_HAS_MPI
#include <mpi.h>
#if defined(OPEN_MPI)
#include <mpi-ext.h>
#endif
#endif

namespace ierk {

#if IERK_HAS_MPI
namespace {

MPI_Comm native(const Communicator& communicator) {
  return MPI_Comm_f2c(communicator.mpi_handle().value_or(0));
}

void reduce(const Communicator& communicator, std::span<double> values, MPI_Op operation) {
  if (communicator.size() == 1) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, operation,
                native(communicator));
}

}  // namespace

Communicator::Communicator(int mpi_handle) : handle_(mpi_handle) {
  int initialised = 0;
  MPI_Initialized(&initialised);
  require(initialised != 0, "MPI is not initialised");
  require(native(*this) != MPI_COMM_NULL, "the communicator is MPI_COMM_NULL");
  MPI_Comm_rank(native(*this), &rank_);
  MPI_Comm_size(native(*this), &size_);
}

void Communicator::sum(std::span<double> values) const { reduce(*this, values, MPI_SUM); }

double Communicator::max(double value) const {
  reduce(*this, {&value, 1}, MPI_MAX);
  return value;
}

void Communicator::broadcast(std::span<std::byte> bytes, int root) const {
  if (size_ > 1)
    MPI_Bcast(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, root, native(*this));
}

void exchange(const Communicator& communicator, int piece, const void* from, const Portions& sent,
              void* to, const Portions& received) {
  // Counting in whole pieces keeps the counts within an int on any grid.
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(2 * piece, MPI_DOUBLE, &type);
  MPI_Type_commit(&type);
  MPI_Alltoallv(from, sent.counts.data(), sent.offsets.data(), type, to, received.counts.data(),
                received.offsets.data(), type, native(communicator));
  MPI_Type_free(&type);
}

bool mpi_takes_device_memory() {
#if defined(MPIX_CUDA_AWARE_SUPPORT) && MPIX_CUDA_AWARE_SUPPORT
  return MPIX_Query_cuda_support() == 1;
#else
  return false;
#endif
}
#else
bool mpi_takes_device_memory() { return false; }
Communicator::Communicator(int) { refuse("this ierk was built without MPI"); }
void Communicator::sum(std::span<double>) const {}
double Communicator::max(double value) const { return value; }
void Communicator::broadcast(std::span<std::byte>, int) const {}
void exchange(const Communicator&, int, const void*, const Portions&, void*, const Portions&) {}
#endif

double Communicator::sum(double value) const {
  sum({&value, 1});
  return value;
}

void Communicator::together(const std::function<void()>& work) const {
  if (size_ == 1) {
    work();
    return;
  }
  std::string failure;  // This holds a letter for the kind of error, and then the message.
  try {
    work();
  } catch (const BadSetting& error) {
    failure = concat('S', join(error.subjects, " "), '\n', error.what());
  } catch (const BadInput& error) {
    failure = concat('B', error.what());
  } catch (const std::exception& error) {
    failure = concat('R', error.what());
  } catch (...) {
    failure = "Ra callback threw an exception";
  }
  const int first = size_ - static_cast<int>(max(failure.empty() ? 0 : size_ - rank_));
  if (first == size_) return;

  failure.resize(
      static_cast<std::size_t>(sum(rank_ == first ? static_cast<double>(failure.size()) : 0)));
  broadcast(std::as_writable_bytes(std::span(failure)), first);
  if (failure[0] == 'S') {
    const std::size_t end = failure.find('\n');
    std::istringstream names(failure.substr(1, end));
    throw BadSetting({std::istream_iterator<std::string>(names), {}}, failure.substr(end + 1));
  }
  if (failure[0] == 'B') throw BadInput(failure.substr(1));
  throw std::runtime_error(failure.substr(1));
}

}  // namespace ierk
