/* The ierk plugin for ARKStep: tables, their analysis, step controllers and a diagonal solver.
 *
 * Every function returns 0 on success. On failure it returns a negative SUNErrCode and passes a
 * message to the error handlers of the SUNContext, or to stderr where there is no context. */
#ifndef IERK_IERK_H
#define IERK_IERK_H

#include <arkode/arkode_arkstep.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Tables ---- */

/* Gives an ARKStep integrator the named method, such as "ierk411-opt" or "ierk35:0.7". Call it
 * after ARKodeSetOrder and ARKodeSetDefaults, which drop the tables. It may be called between calls
 * of ARKodeEvolve, where it refuses more stages than the run started with. It puts an idle stage in
 * front, so that the application may change its right-hand side between those calls. */
int IERKSetMethod(void* arkode_mem, const char* name);

/* The same for any tables, but without the idle stage. A part that the integrator lacks may be
 * NULL. */
int IERKSetTables(void* arkode_mem, ARKodeButcherTable Bi, ARKodeButcherTable Be);

/* Pads the present tables with idle stages, so that a method of up to `stages` stages can be set
 * in mid-run. Call it after IERKSetMethod and before the first ARKodeEvolve. */
int IERKReserveStages(void* arkode_mem, int stages);

/* Creates the named method's tables. Free them with ARKodeButcherTable_Free. */
int IERKCreateTables(const char* name, ARKodeButcherTable* Bi, ARKodeButcherTable* Be);

/* ---- Analysis ---- */

typedef struct {
  int order;           /* with a linear implicit part */
  int reduced_order;   /* under the paper's reduced conditions, which end at order 4 */
  int classical_order; /* with any implicit part */
  sunrealtype lambda_I, sigma_I, sigma_E;
  sunbooleantype long_time_stable;  /* whether the long-time theorem applies */
  sunrealtype imaginary_axis_limit; /* where the explicit |R(iy)| first passes 1 + 1e-6 */
  sunrealtype damping_at_infinity;  /* the implicit |R(-infinity)|; 0 is the strongest damping */
} IERKAnalysis;

int IERKAnalyzeTables(ARKodeButcherTable Bi, ARKodeButcherTable Be, IERKAnalysis* analysis);

/* Writes the analysis as text, with the order conditions that fail. */
int IERKWriteAnalysis(ARKodeButcherTable Bi, ARKodeButcherTable Be, FILE* file);

/* ---- Step controllers ---- */

typedef enum { IERK_ATS, IERK_ATS_LD, IERK_ATS_LDLB } IERKStrategy;

/* Under their names in the paper. docs/interface.md has their meanings and defaults. */
typedef enum {
  IERK_MIN_STEP,            /* tau_min, which is also the first step */
  IERK_MAX_STEP,            /* tau_max */
  IERK_SENSITIVITY,         /* beta */
  IERK_MAX_GROWTH,          /* r* */
  IERK_DELAY,               /* d_max */
  IERK_VARIANCE_TOLERANCE,  /* gamma_tol */
  IERK_BACKTRACK_THRESHOLD, /* beta_thr */
  IERK_CELL_VOLUME,         /* the norm of v is sqrt(volume * sum of v_i^2) */
  IERK_EXACT_SOLVES         /* 1 to backtrack also on changes within the solves' tolerance */
} IERKParameter;

typedef struct {
  long int steps;          /* accepted */
  long int held_steps;     /* accepted, after which the delay kept the step size */
  long int backtracks;     /* rejected by the strategy */
  long int repeated_steps; /* always 0: ARKODE rejects only what the strategy does */
  sunrealtype rate;        /* |y_n - y_(n-1)| / h of the last accepted step */
} IERKControllerStats;

#define IERK_HISTORY_LENGTH 7

/* Creates a controller and attaches it. With NULL for `controller`, ARKodeFree destroys it.
 * Otherwise it is yours, to set parameters on and to destroy with SUNAdaptController_Destroy. */
int IERKUseController(void* arkode_mem, IERKStrategy strategy, sunrealtype min_step,
                      sunrealtype max_step, SUNAdaptController* controller);

/* Creates a controller that is not attached yet. Destroy it with SUNAdaptController_Destroy, which
 * detaches it if need be. */
int IERKCreateController(IERKStrategy strategy, sunrealtype min_step, sunrealtype max_step,
                         SUNContext sunctx, SUNAdaptController* controller);

int IERKSetControllerParameter(SUNAdaptController controller, IERKParameter parameter,
                               sunrealtype value);
int IERKGetControllerParameter(SUNAdaptController controller, IERKParameter parameter,
                               sunrealtype* value);

/* Puts the controller in charge of the steps; use it in place of ARKodeSetAdaptController. It
 * refuses a controller that is attached to another integrator. The steps then have no error
 * control, and ARKodeGetAccumulatedError fails. */
int IERKAttachController(void* arkode_mem, SUNAdaptController controller);

/* Returns the integrator to ARKODE's default error control. */
int IERKDetachController(void* arkode_mem);

int IERKGetControllerStats(SUNAdaptController controller, IERKControllerStats* stats);

/* For checkpoints. Setting the history of a newly attached controller makes the new integrator
 * carry on as the old one would have; `next_step` is what ARKodeGetCurrentStep gave. A history of
 * zeros makes it start afresh. */
int IERKGetControllerHistory(SUNAdaptController controller,
                             sunrealtype history[IERK_HISTORY_LENGTH]);
int IERKSetControllerHistory(void* arkode_mem, const sunrealtype history[IERK_HISTORY_LENGTH],
                             sunrealtype next_step);

/* ---- The diagonal solver ---- */

/* Writes the transform of `in` to `out`, leaves `in` alone, and returns 0 on success. */
typedef int (*IERKTransformFn)(N_Vector in, N_Vector out, void* data);

/* Creates a solver for an implicit part that multiplies the state by `symbol`, entry by entry.
 * It copies the symbol. Attach it with ARKodeSetLinearSolver(arkode_mem, solver, NULL) and
 * ARKodeSetLinear(arkode_mem, 0), and free it with SUNLinSolFree. */
int IERKCreateDiagonalSolver(void* arkode_mem, N_Vector symbol, SUNLinearSolver* solver);

/* The same for a complex symbol. The entries of the state and of the symbol are pairs (re, im), in
 * host arrays. Each rank and each subvector must hold whole pairs. With transforms, this applies to
 * forward(state), and the state itself may be real. */
int IERKCreateComplexDiagonalSolver(void* arkode_mem, N_Vector symbol, SUNLinearSolver* solver);

/* Copies a new symbol, of the old one's type and length, into a solver of either kind. If it is
 * refused, the old one stays. Call it between calls of ARKodeEvolve, after one that has ended on a
 * stop time. Unless the tables are from IERKSetMethod, follow it with ARKodeReset. */
int IERKSetDiagonalSymbol(SUNLinearSolver solver, N_Vector symbol);

/* For a state in physical space: the symbol then multiplies forward(state), and backward undoes
 * forward. This call tries both, and refuses them if that is not so. Unless it is NULL, the solver
 * calls free_data(data) when it is done with the data, or at once if this call fails. */
int IERKSetDiagonalTransforms(SUNLinearSolver solver, IERKTransformFn forward,
                              IERKTransformFn backward, void* data, void (*free_data)(void*));

/* Applies the solver's operator to y, for use in an implicit right-hand side. `result` may be y. */
int IERKApplyDiagonalOperator(SUNLinearSolver solver, N_Vector y, N_Vector result);

/* Creates a stand-in for Newton's method that solves each linear stage with one call of a
 * diagonal solver and stores no vectors. Attach it with ARKodeSetNonlinearSolver, in place of the
 * linear solver, and free it with SUNNonlinSolFree. */
int IERKCreateStageSolver(SUNLinearSolver diagonal, SUNNonlinearSolver* solver);

#ifdef __cplusplus
}
#endif

#endif
