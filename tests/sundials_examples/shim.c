/* The linker puts these functions in front of ARKODE's, so that a program takes a table of ours
 * with its source unchanged. The environment steers them:
 *
 *   IERK_METHOD     the method; ARKODE's default if unset
 *   IERK_TIGHTEN    a factor for the program's tolerances
 *   IERK_RECORD     a file that gets a line of counts, tolerances and state for each output */
#include <ierk/ierk.h>
#include <nvector/nvector_manyvector.h>
#include <stdlib.h>

int real_evolve(void* memory, double end, N_Vector y, double* time,
                int task) __asm__("__real_ARKodeEvolve");
int evolve(void* memory, double end, N_Vector y, double* time,
           int task) __asm__("__wrap_ARKodeEvolve");
int real_set_tolerances(void* memory, double relative,
                        double absolute) __asm__("__real_ARKodeSStolerances");
int set_tolerances(void* memory, double relative,
                   double absolute) __asm__("__wrap_ARKodeSStolerances");

enum { FAILED = 99 }; /* unlike any exit code of the programs */

static double relative_tolerance, absolute_tolerance;
static int swapping_tables;

int set_tolerances(void* memory, double relative, double absolute) {
  /* A new table makes ARKODE set its tolerances again, and if it is static that call comes here. */
  if (swapping_tables) return real_set_tolerances(memory, relative, absolute);
  const char* text = getenv("IERK_TIGHTEN");
  const double factor = text != NULL ? strtod(text, NULL) : 1;
  relative_tolerance = relative;
  absolute_tolerance = absolute;
  return real_set_tolerances(memory, factor * relative, factor * absolute);
}

static void write_entries(FILE* file, N_Vector y) {
  if (N_VGetVectorID(y) == SUNDIALS_NVEC_MANYVECTOR) {
    for (sunindextype i = 0; i < N_VGetNumSubvectors_ManyVector(y); ++i) {
      write_entries(file, N_VGetSubvector_ManyVector(y, i));
    }
    return;
  }
  for (sunindextype i = 0; i < N_VGetLength(y); ++i)
    fprintf(file, " %.17g", N_VGetArrayPointer(y)[i]);
}

static void record(void* memory, N_Vector y) {
  long steps = 0, unused = 0, explicit_calls = 0, implicit_calls = 0, set_ups = 0;
  ARKodeGetNumSteps(memory, &steps);
  ARKStepGetTimestepperStats(memory, &unused, &unused, &unused, &explicit_calls, &implicit_calls,
                             &set_ups, &unused);
  FILE* file = fopen(getenv("IERK_RECORD"), "a");
  if (file == NULL) exit(FAILED);
  fprintf(file, "%ld %ld %ld %g %g", steps, explicit_calls + implicit_calls, set_ups,
          relative_tolerance, absolute_tolerance);
  write_entries(file, y);
  fputc('\n', file);
  fclose(file);
}

int evolve(void* memory, double end, N_Vector y, double* time, int task) {
  const char* method = getenv("IERK_METHOD");
  long steps = 0;
  ARKodeGetNumSteps(memory, &steps);
  swapping_tables = 1;
  if (steps == 0 && method != NULL && IERKSetMethod(memory, method) != 0) exit(FAILED);
  swapping_tables = 0;
  if (getenv("IERK_TIGHTEN") != NULL) ARKodeSetMaxNumSteps(memory, -1);
  const int flag = real_evolve(memory, end, y, time, task);
  if (flag < 0) exit(FAILED);
  record(memory, y);
  return flag;
}
