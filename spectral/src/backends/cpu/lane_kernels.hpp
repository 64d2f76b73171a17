// The loops of the tuned back end that are compiled once for each size of SIMD register, and the
// plain data that they work on. An entry is one complex number in each lane: `width` real parts,
// then as many imaginary ones. Real is double, or float for mixed precision.
#pragma once

#include <cstddef>

#include "fields/vector_engine.hpp"
#include "flow/forms.hpp"

namespace ierk {

/// The points that a kernel holds in registers at a time.
constexpr int points_per_group = 8;

/// The lines of a thread's scratch: up to six for points and modes, and two for FFTW.
constexpr int scratch_lines = 8;

/// From this line of the scratch on, the flow's points wait for the products that follow it.
constexpr int first_line_of_flow = 3;

/// No pass has a larger radix than this many times the doubles in a register. Beyond, FFTW is
/// faster.
constexpr int most_radix_per_lane = 24;

template <class Real>
struct LinePassOf {
  int radix;
  int size;              ///< of the subsequences that it splits
  const Real* twiddles;  ///< the cosine and sine for each j < size / radix and 0 < k < radix
  const Real* roots;     ///< those of 2 pi k / radix, for each k < radix
};

template <class Real>
struct LinePlanOf {
  int length;
  int padded_length;  ///< to whole groups
  int pass_count;     ///< 0 if FFTW transforms this length
  const LinePassOf<Real>* passes;
  bool ends_with_group;          ///< a last pass of radix 8 is left to the kernels
  bool drops_middle;             ///< all indices from 3/8 to 5/8 of the length
  const std::ptrdiff_t* places;  ///< of each index's entry among the modes; -1 if it is dropped
  void (*fftw)(const void* owner, int sign, const void* in, void* out);
  const void* owner;
};

/// A block is `width` neighbouring columns, or rows.
template <class Real>
struct LaneGridOf {
  LinePlanOf<Real> x;
  LinePlanOf<Real> y;
  int modes_per_column;
  double lowest_kx;
  double top_kx;
  double top_ky;
  bool finds_peaks;

  const Real* kx;             ///< by column, as a first derivative sees it; 0 in idle lanes
  const Real* scale;          ///< by column: a stored coefficient over the Fourier coefficient
  const Real* inverse_scale;  ///< by column
  const Real* ky;             ///< by place
  const int* mirror;          ///< by place: that of -ky
  const Real* inversion;      ///< by block, place and lane: a(k) in psi = a(k) w

  /// The fields between the passes along y and x. An entry holds a block of rows of one line. They
  /// are ordered by field, block of rows, block of columns, sign of kx, and column.
  Real* planes;
  std::ptrdiff_t line_pitch;    ///< within a thread's scratch
  std::ptrdiff_t field_stride;  ///< in entries, like those around it
  std::ptrdiff_t row_stride;
  /// The line kx = 0 and a Nyquist line are their own mirror images, so each is copied to the place
  /// of the opposite sign. These are the two places of each, within a block of rows.
  std::ptrdiff_t own_mirrors[2][2];
};

/// The flow on the points of a pair of blocks of rows takes this many lines: the velocity of each
/// block, and then what the flow carries, with the two as the real and the imaginary part.
constexpr int lines_of_flow = 3;

/// The doubles that a thread takes through the queue of vector operations in one call. Vectors are
/// padded to it.
constexpr int vector_block = 256;

/// What a form needs between the passes along y and x.
struct PlaneNeeds {
  int in;
  int out;
  int all;          ///< with any that the rows use for their own work
  bool pairs_rows;  ///< it takes two blocks of rows at once
};

/// A Product, with its place among the planes.
struct LaneProduct {
  AnyForm form;
  const double* source;
  const double* carried;
  double* tendency;
  bool adds;
  int plane;
  PlaneNeeds needs;
};

using Peaks = std::array<double, peak_count>;

/// The change of Basdevant's form from that of an anchor, which is an earlier state. These vectors
/// are in double precision, so two of their blocks make one block of the kernels.
struct LaneChange {
  const double* state;
  const double* anchor;
  const double* anchor_tendency;
  double* tendency;
  int blocks;              ///< of the vectors
  double state_factor;     ///< from the vectors to the units of the kernels
  double tendency_factor;  ///< and back
};

/// The three passes of that change, in single precision and with twice the lanes.
struct ChangeKernels {
  /// Returns the sum of the squares of the state's change in this block.
  double (*columns_to_grid)(const LaneGridOf<float>&, const LaneChange&, int block, float* scratch);
  /// `velocity` is the anchor's on the points of this block.
  void (*rows)(const LaneGridOf<float>&, int block, float* velocity, float* scratch);
  void (*columns_from_grid)(const LaneGridOf<float>&, const LaneChange&, int block, float* scratch);
  /// Makes that velocity, from the lines of two blocks of rows in double precision.
  void (*round_points)(const double* first, const double* second, int count, double factor,
                       float* velocity);
};

struct LaneKernels {
  int width;
  PlaneNeeds (*needs_of)(const AnyForm&);
  /// These are the three passes of the nonlinear terms. `scratch` is the calling thread's own. The
  /// pass along x takes one or two blocks of rows through all products, and raises the peaks.
  /// It keeps the flow's points in `kept`, unless that is null.
  void (*columns_to_grid)(const LaneGridOf<double>&, const LaneProduct&, int block,
                          double* scratch);
  void (*rows)(const LaneGridOf<double>&, const LaneProduct* products, int product_count, int block,
               int count, double* scratch, double* kept, double* peaks);
  void (*columns_from_grid)(const LaneGridOf<double>&, const LaneProduct&, int block,
                            double* scratch);
  void (*add_background_terms)(const LaneGridOf<double>&, int block, const Background& background,
                               const double* vorticity, const double* field, double* tendency);
  /// Adds the correlations of `count` entries to `sum`.
  void (*add_correlations)(const double* implicit_weight, const double* explicit_weight,
                           const double* field, double* sum, int count);
  /// Runs the operations on the block of the vectors that begins at `start`. With `prefetch`, it
  /// asks for the entries before it needs them.
  void (*run_operations)(const Operation* operations, int count, std::size_t start, bool prefetch);
  double (*reduce)(Reduction kind, const double* x, const double* y, int count);
  const ChangeKernels* change;
};

/// These are named by the bits of a register: 256 is AVX2, and 512 is AVX-512.
extern const LaneKernels lane_kernels_128, lane_kernels_256, lane_kernels_512;
extern const ChangeKernels change_kernels_128, change_kernels_256, change_kernels_512;

}  // namespace ierk
