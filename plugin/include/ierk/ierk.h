/* The ierk plugin gives ARKStep Butcher tables, step controllers and a diagonal solver.
 *
 * Every function returns 0 on success. On failure it returns a negative SUNErrCode:
 * SUN_ERR_ARG_INCOMPATIBLE for bad input, SUN_ERR_MALLOC_FAIL if memory runs out, or
 * SUN_ERR_EXT_FAIL for a failed callback or SUNDIALS call. The message goes to the error handlers
 * of the SUNContext, and warnings go to its logger. A call without a context prints both on stderr.
 *
 * The header is C99. The argument `arkode_mem` is an integrator from ARKStepCreate, and `Bi` and
 * `Be` are the implicit and the explicit Butcher table. */
#ifndef IERK_IERK_H
#define IERK_IERK_H

#include <arkode/arkode_arkstep.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Tables ---- */

/** Gives an ARKStep integrator the named method, such as "ierk411-opt" or "ierk35:0.7". An
 * integrator with only an explicit or an implicit part gets that table alone. Call it after
 * ARKodeSetOrder and ARKodeSetDefaults, which drop the tables. It may be called between calls of
 * ARKodeEvolve, where it refuses more stages than the run started with. It puts an idle stage in
 * front, so that the application may change its right-hand side between those calls. docs/plugin.md
 * lists the other settings that it changes. */
int IERKSetMethod(void* arkode_mem, const char* name);

/** Gives an ARKStep integrator any tables as they are, without an idle stage. In mid-run it makes
 * the same checks as IERKSetMethod. The table of a part that the integrator lacks may be NULL. */
int IERKSetTables(void* arkode_mem, ARKodeButcherTable Bi, ARKodeButcherTable Be);

/** Pads the present tables with idle stages, so that a method of up to `stages` stages can be set
 * in mid-run. Call it after IERKSetMethod and before the first ARKodeEvolve. */
int IERKReserveStages(void* arkode_mem, int stages);

/** Creates the named method's tables, with their embeddings. Free them with
 * ARKodeButcherTable_Free. */
int IERKCreateTables(const char* name, ARKodeButcherTable* Bi, ARKodeButcherTable* Be);

/* ---- Analysis ---- */

/** The orders of a pair of tables, the constants of the long-time theorem, and the limits of linear
 * stability. docs/methods.md explains them. */
typedef struct {
  int order;           /**< The order when the implicit part is linear. */
  int reduced_order;   /**< The order under the paper's reduced conditions, which end at 4. */
  int classical_order; /**< The order with any implicit part. */
  /** The long-time theorem has the constants lambda_I, sigma_I and sigma_E. */
  sunrealtype lambda_I, sigma_I, sigma_E;
  sunbooleantype long_time_stable; /**< Whether the long-time theorem applies. */
  /** The y at which the explicit table's amplification |R(iy)| first passes 1 + 1e-6. */
  sunrealtype imaginary_axis_limit;
  /** The implicit table's amplification |R(-infinity)|, where 0 is the strongest damping. */
  sunrealtype damping_at_infinity;
} IERKAnalysis;

/** Analyses a pair of tables, and writes the figures to `analysis`. */
int IERKAnalyzeTables(ARKodeButcherTable Bi, ARKodeButcherTable Be, IERKAnalysis* analysis);

/** Writes the analysis of a pair of tables as text, with the order conditions that fail. */
int IERKWriteAnalysis(ARKodeButcherTable Bi, ARKodeButcherTable Be, FILE* file);

/* ---- Step controllers ---- */

/** The paper's strategies of adaptive time stepping (ATS). They size each step by the rate at which
 * the state changes, and do not control the error. */
typedef enum {
  IERK_ATS,     /**< The rate of the last step alone decides the next step. */
  IERK_ATS_LD,  /**< A local delay also holds the step for a while after the rate falls. */
  IERK_ATS_LDLB /**< Local backtracking also repeats a step in which the rate rises sharply. */
} IERKStrategy;

/** The parameters of a controller. docs/interface.md has their defaults and their ranges. */
typedef enum {
  IERK_MIN_STEP,    /**< The shortest step, which is also the first (tau_min in the paper). */
  IERK_MAX_STEP,    /**< The longest step (tau_max). */
  IERK_SENSITIVITY, /**< How strongly a high rate shortens the step (beta). */
  IERK_MAX_GROWTH,  /**< The largest ratio of a step to the one before (r*). */
  IERK_DELAY,       /**< For how many steps a falling rate holds the step (d_max). */
  IERK_VARIANCE_TOLERANCE,  /**< The variance of the rate under which the delay ends (gamma_tol). */
  IERK_BACKTRACK_THRESHOLD, /**< The rise of the rate at which a step is repeated (beta_thr). */
  IERK_CELL_VOLUME,         /**< The norm of a vector v is sqrt(volume * sum of v_i^2). */
  /** With 1, a change within the tolerance of the solves can cause a backtrack too. */
  IERK_EXACT_SOLVES
} IERKParameter;

/** What a controller has done so far. */
typedef struct {
  long int steps; /**< The number of accepted steps. */
  /** The number of accepted steps after which the delay kept the step size. */
  long int held_steps;
  long int backtracks; /**< The number of steps that the strategy rejected. */
  /** This is always 0, because ARKODE rejects only the steps that the strategy rejects. */
  long int repeated_steps;
  sunrealtype rate; /**< The rate |y_n - y_(n-1)| / h of the last accepted step. */
} IERKControllerStats;

/** The number of entries in a controller's history. */
#define IERK_HISTORY_LENGTH 7

/** Creates a controller and attaches it. With NULL for `controller`, ARKodeFree destroys it.
 * Otherwise it is yours, to set parameters on and to destroy with SUNAdaptController_Destroy. */
int IERKUseController(void* arkode_mem, IERKStrategy strategy, sunrealtype min_step,
                      sunrealtype max_step, SUNAdaptController* controller);

/** Creates a controller that is not attached yet. Destroy it with SUNAdaptController_Destroy, which
 * detaches it if need be. SUNAdaptController_Write, SUNAdaptController_Reset and
 * SUNAdaptController_SetDefaults work as for any controller. */
int IERKCreateController(IERKStrategy strategy, sunrealtype min_step, sunrealtype max_step,
                         SUNContext sunctx, SUNAdaptController* controller);

/** Sets a parameter of a controller. The step that is already planned keeps its length. */
int IERKSetControllerParameter(SUNAdaptController controller, IERKParameter parameter,
                               sunrealtype value);
/** Writes the present value of a controller's parameter to `value`. */
int IERKGetControllerParameter(SUNAdaptController controller, IERKParameter parameter,
                               sunrealtype* value);

/** Puts the controller in charge of the steps, in place of any other. Use it instead of
 * ARKodeSetAdaptController. It refuses a controller that is attached to another integrator. The
 * steps then have no error control, and ARKodeGetAccumulatedError fails. */
int IERKAttachController(void* arkode_mem, SUNAdaptController controller);

/** Returns the integrator to ARKODE's default error control. */
int IERKDetachController(void* arkode_mem);

/** Writes the controller's counts and its last rate to `stats`. */
int IERKGetControllerStats(SUNAdaptController controller, IERKControllerStats* stats);

/** Copies the controller's state to `history`. Save it in a checkpoint, together with the step that
 * ARKodeGetCurrentStep gives. */
int IERKGetControllerHistory(SUNAdaptController controller,
                             sunrealtype history[IERK_HISTORY_LENGTH]);
/** Restores a saved history to a newly attached controller, so that the new integrator carries on
 * as the old one would have. `next_step` is what ARKodeGetCurrentStep gave. A history of zeros
 * makes the controller start afresh. */
int IERKSetControllerHistory(void* arkode_mem, const sunrealtype history[IERK_HISTORY_LENGTH],
                             sunrealtype next_step);

/* ---- The diagonal solver ---- */

/** A transform writes its result to `out`, leaves `in` unchanged, and returns 0 on success. */
typedef int (*IERKTransformFn)(N_Vector in, N_Vector out, void* data);

/** Creates a linear solver for an implicit part that multiplies the state by `symbol`, entry by
 * entry. It solves (1 - gamma * symbol) x = b, and at a step that makes this singular, ARKODE tries
 * a shorter one. It copies the symbol. Attach it with ARKodeSetLinearSolver(arkode_mem, solver,
 * NULL) and ARKodeSetLinear(arkode_mem, 0), and free it with SUNLinSolFree. */
int IERKCreateDiagonalSolver(void* arkode_mem, N_Vector symbol, SUNLinearSolver* solver);

/** Creates a diagonal solver for a complex symbol. The entries of the state and of the symbol are
 * pairs (re, im), in host arrays. Each rank and each subvector must hold whole pairs. With
 * transforms, this applies to forward(state), and the state itself may be real. */
int IERKCreateComplexDiagonalSolver(void* arkode_mem, N_Vector symbol, SUNLinearSolver* solver);

/** Copies a new symbol, of the old one's type and length, into a real or a complex diagonal solver.
 * If it is refused, the old one stays. Call it between calls of ARKodeEvolve, after one that has
 * ended on a stop time. Unless the tables are from IERKSetMethod, follow it with ARKodeReset. */
int IERKSetDiagonalSymbol(SUNLinearSolver solver, N_Vector symbol);

/** Gives a diagonal solver the transforms to and from the basis in which the symbol acts. The
 * symbol then multiplies forward(state). This call tries both transforms, and refuses them unless
 * `backward` undoes `forward`. If `free_data` is not NULL, the solver calls free_data(data) when it
 * is done with the data, or at once if this call fails. */
int IERKSetDiagonalTransforms(SUNLinearSolver solver, IERKTransformFn forward,
                              IERKTransformFn backward, void* data, void (*free_data)(void*));

/** Applies the solver's operator to `y`, for use in an implicit right-hand side. `result` may be
 * the same vector as `y`. */
int IERKApplyDiagonalOperator(SUNLinearSolver solver, N_Vector y, N_Vector result);

/** Creates a replacement for Newton's method that solves each linear stage with one call of a
 * diagonal solver and stores no vectors. Attach it with ARKodeSetNonlinearSolver before the run
 * starts, in place of the linear solver, and free it with SUNNonlinSolFree. */
int IERKCreateStageSolver(SUNLinearSolver diagonal, SUNNonlinearSolver* solver);

#ifdef __cplusplus
}
#endif

#endif
