/* The diagonal solver with ready-made transforms, for a state on a periodic grid in physical
 * space. Part of ierk::spectral. Errors are reported as in <ierk/ierk.h>. */
#ifndef IERK_FOURIER_H
#define IERK_FOURIER_H

#include <ierk/ierk.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The operator's symbol at the wavevector k, such as -|k|^2 for the Laplacian. It must be even. */
typedef sunrealtype (*IERKSymbolFn)(const sunrealtype* k, void* data);

/* Creates a diagonal solver for 1, 2 or 3 dimensions, each with its points and length. The state
 * must be one array on the host (N_VGetArrayPointer), in which the first dimension varies fastest.
 * Use the solver like one from IERKCreateDiagonalSolver. */
int IERKCreateFourierSolver(void* arkode_mem, int dimensions, const int* points,
                            const sunrealtype* lengths, IERKSymbolFn symbol, void* data,
                            SUNLinearSolver* solver);

#ifdef __cplusplus
}
#endif

#endif
