#include "backends/kokkos/transposer.hpp"

namespace ierk::portable {
namespace {

/// Copies one field between this rank's columns and its parcels for the ranks.
void repack(const Span<Coefficient***>& columns, int field, const Span<Coefficient***>& parcels,
            const Modes& modes, bool into_parcels) {
  const int lines = parcels.extent_int(1);
  for_each(
      "ierk::pack_for_mpi", std::int64_t{modes.ranks} * lines, parcels.extent_int(2),
      KOKKOS_LAMBDA(int parcel, int row) {
        const int rank = parcel / lines;
        const int line = parcel % lines;
        const Share rows = modes.rows_of(rank);
        if (row >= rows.size()) return;
        Coefficient& held = columns(field, line, rows.begin + row);
        Coefficient& packed = parcels(rank, line, row);
        (into_parcels ? packed : held) = into_parcels ? held : packed;
      });
}

Span<Coefficient*> whole(const View<Coefficient***>& view) {
  return Span<Coefficient*>(view.data(), view.size());
}

Span<Coefficient*> field_of(const Transposer::Planes& planes, int field) {
  const std::size_t size = planes.extent(1) * planes.extent(2);
  return Span<Coefficient*>(planes.data() + field * size, size);
}

}  // namespace

Transposer::Transposer(const Modes& modes, const Communicator& communicator, int fields,
                       int column_pitch)
    : modes_(modes),
      communicator_(communicator),
      columns_(
          make_view<Coefficient***>("columns", fields, 2 * modes.columns.size(), column_pitch)),
      rows_(columns_) {
  if (modes.ranks == 1) return;
  const int most_rows = (modes.y.points + modes.ranks - 1) / modes.ranks;
  rows_ = make_view<Coefficient***>("rows", fields, 2 * (modes.x.highest + 1), most_rows);
  parcels_ = make_view<Coefficient***>("parcels", modes.ranks, 2 * modes.columns.size(), most_rows);
  for (int rank = 0; rank < modes.ranks; ++rank) {
    parcel_portions_.counts.push_back(2 * modes.columns.size());
    parcel_portions_.offsets.push_back(2 * modes.columns.size() * rank);
    row_portions_.counts.push_back(2 * modes.columns_of(rank).size());
    row_portions_.offsets.push_back(2 * modes.columns_of(rank).begin);
  }
  if (works_like_a_gpu() && (device_is_host || !mpi_takes_device_memory())) {
    host_buffers_ = decltype(host_buffers_)("ierk::host::mpi_buffers", 2,
                                            std::max(parcels_.size(), field_of(rows_, 0).size()));
  }
}

void Transposer::to_rows(int fields) {
  for (int field = 0; modes_.ranks > 1 && field < fields; ++field) {
    repack(columns_, field, parcels_, modes_, true);
    exchange_views(whole(parcels_), parcel_portions_, field_of(rows_, field), row_portions_);
  }
}

void Transposer::to_columns(int first, int count) {
  for (int field = first; modes_.ranks > 1 && field < first + count; ++field) {
    exchange_views(field_of(rows_, field), row_portions_, whole(parcels_), parcel_portions_);
    repack(columns_, field, parcels_, modes_, false);
  }
}

void Transposer::exchange_views(const Span<Coefficient*>& from, const Portions& sent,
                                const Span<Coefficient*>& to, const Portions& received) {
  const int piece = rows_.extent_int(2);
  if (host_buffers_.size() == 0) {
    Kokkos::fence();
    exchange(communicator_, piece, from.data(), sent, to.data(), received);
    return;
  }
  const Span<Coefficient*, Kokkos::HostSpace> host_from(&host_buffers_(0, 0), from.size());
  const Span<Coefficient*, Kokkos::HostSpace> host_to(&host_buffers_(1, 0), to.size());
  Kokkos::deep_copy(host_from, from);
  exchange(communicator_, piece, host_from.data(), sent, host_to.data(), received);
  Kokkos::deep_copy(to, host_to);
}

}  // namespace ierk::portable
