/* This C99 header has the diagonal solver with ready-made transforms, for a state on a periodic
 * grid in physical space. It belongs to ierk::spectral, and reports errors as ierk.h does. */
#ifndef IERK_FOURIER_H
#define IERK_FOURIER_H

#include <ierk/ierk.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Returns the operator's symbol at the wavevector k, such as -|k|^2 for the Laplacian. For a real
 * state it must be even. A Nyquist mode gets the mean of the values at both signs of its
 * wavenumber. */
typedef sunrealtype (*IERKSymbolFn)(const sunrealtype* k, void* data);

/** Writes a complex symbol at the wavevector k to `value` as (re, im), which starts as zero. A
 * derivative d/dx has the symbol i k[0]. For a real state the symbol must be Hermitian, which means
 * s(-k) = conj(s(k)). */
typedef void (*IERKComplexSymbolFn)(const sunrealtype* k, sunrealtype value[2], void* data);

/** Whether the state is real or complex. A complex one holds a pair (re, im) for each point. */
typedef enum { IERK_REAL_STATE, IERK_COMPLEX_STATE } IERKStateKind;

/** Creates a diagonal solver with FFTW's transforms for 1, 2 or 3 dimensions, each with its points
 * and length. The state must be one array on the host (N_VGetArrayPointer), in which the first
 * dimension varies fastest. Use the solver like one from IERKCreateDiagonalSolver. */
int IERKCreateFourierSolver(void* arkode_mem, int dimensions, const int* points,
                            const sunrealtype* lengths, IERKSymbolFn symbol, void* data,
                            SUNLinearSolver* solver);

/** Does what IERKCreateFourierSolver does, for a complex symbol on a real or a complex state. */
int IERKCreateComplexFourierSolver(void* arkode_mem, IERKStateKind state, int dimensions,
                                   const int* points, const sunrealtype* lengths,
                                   IERKComplexSymbolFn symbol, void* data, SUNLinearSolver* solver);

/** Replaces the symbol of either kind of Fourier solver by a real one, under the rules of
 * IERKSetDiagonalSymbol. No call in this header keeps `symbol` or `data` for later. */
int IERKSetFourierSymbol(SUNLinearSolver solver, IERKSymbolFn symbol, void* data);
/** Replaces the symbol of a solver from IERKCreateComplexFourierSolver by a complex one, under the
 * rules of IERKSetDiagonalSymbol. */
int IERKSetComplexFourierSymbol(SUNLinearSolver solver, IERKComplexSymbolFn symbol, void* data);

#ifdef __cplusplus
}
#endif

#endif
