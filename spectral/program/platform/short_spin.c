/* An idle OpenMP thread spins for milliseconds, which stalls another run on the same cores. Unless
 * the user has chosen how threads wait, this shortens the spin.
 *
 * GCC's OpenMP reads that setting as it is loaded, before any code of the program runs. The loader
 * starts libraries from the last to the first, so this is a shared library that is linked last. */
#include <stdlib.h>

__attribute__((constructor)) static void shorten_spin(void) {
  if (getenv("OMP_WAIT_POLICY") || getenv("GOMP_SPINCOUNT") || getenv("KMP_BLOCKTIME")) return;
  /* About a tenth of a millisecond, which still bridges the gaps between kernels. */
  setenv("GOMP_SPINCOUNT", "2000", 1);
  setenv("KMP_BLOCKTIME", "0", 1);
}
