/* The diagonal solver with ready-made transforms, for a state on a periodic grid in physical
 * space. Part of ierk::spectral. Errors are reported as in <ierk/ierk.h>. */
#ifndef IERK_FOURIER_H
#define IERK_FOURIER_H

#include <ierk/ierk.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The operator's symbol at the wavevector k, such as -|k|^2 for the Laplacian. For a real state it
 * must be even. A Nyquist mode gets the mean of the values at both signs of its wavenumber. */
typedef sunrealtype (*IERKSymbolFn)(const sunrealtype* k, void* data);

/* The same for a complex symbol. It writes (re, im) to `value`, which starts as zero. A derivative
 * d/dx has the symbol i k[0]. For a real state it must be Hermitian: s(-k) = conj(s(k)). */
typedef void (*IERKComplexSymbolFn)(const sunrealtype* k, sunrealtype value[2], void* data);

/* A complex state holds a pair (re, im) for each point of the grid. */
typedef enum { IERK_REAL_STATE, IERK_COMPLEX_STATE } IERKStateKind;

/* Creates a diagonal solver for 1, 2 or 3 dimensions, each with its points and length. The state
 * must be one array on the host (N_VGetArrayPointer), in which the first dimension varies fastest.
 * Use the solver like one from IERKCreateDiagonalSolver. */
int IERKCreateFourierSolver(void* arkode_mem, int dimensions, const int* points,
                            const sunrealtype* lengths, IERKSymbolFn symbol, void* data,
                            SUNLinearSolver* solver);

/* The same for a complex symbol, on a real or a complex state. */
int IERKCreateComplexFourierSolver(void* arkode_mem, IERKStateKind state, int dimensions,
                                   const int* points, const sunrealtype* lengths,
                                   IERKComplexSymbolFn symbol, void* data, SUNLinearSolver* solver);

/* IERKSetDiagonalSymbol for these solvers. A real symbol suits either, and a complex one needs a
 * solver from IERKCreateComplexFourierSolver. No call keeps `symbol` or `data` for later. */
int IERKSetFourierSymbol(SUNLinearSolver solver, IERKSymbolFn symbol, void* data);
int IERKSetComplexFourierSymbol(SUNLinearSolver solver, IERKComplexSymbolFn symbol, void* data);

#ifdef __cplusplus
}
#endif

#endif
