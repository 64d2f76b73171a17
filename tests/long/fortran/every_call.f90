! Each function of the module once, with a result that shows whether its arguments arrived.
module callbacks
  use, intrinsic :: iso_c_binding
  use fierk_mod
  use fsundials_core_mod
  implicit none
  type(SUNLinearSolver), pointer :: solver

contains

  integer(c_int) function grow(t, state, tendency, data) bind(C) result(flag)
    real(c_double), value :: t
    type(N_Vector) :: state, tendency
    type(c_ptr), value :: data
    call FN_VScale(1d0, state, tendency)
    flag = 0
  end function

  integer(c_int) function damp(t, state, tendency, data) bind(C) result(flag)
    real(c_double), value :: t
    type(N_Vector) :: state, tendency
    type(c_ptr), value :: data
    flag = FIERKApplyDiagonalOperator(solver, state, tendency)
  end function

  integer(c_int) function swap(in, out, data) bind(C) result(flag)
    type(N_Vector) :: in, out
    type(c_ptr), value :: data
    real(c_double), pointer :: from(:), to(:)
    from => FN_VGetArrayPointer(in)
    to => FN_VGetArrayPointer(out)
    to(1:2) = [from(2), from(1)]
    flag = 0
  end function

  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(len=*), intent(in) :: what
    if (.not. holds) print *, "failed: ", what
    if (.not. holds) error stop 1
  end subroutine

end module

program every_call
  use callbacks
  use farkode_arkstep_mod
  use farkode_mod
  use fnvector_serial_mod
  implicit none
  type(c_ptr) :: context, mem, Bi, Be, file
  type(N_Vector), pointer :: state, symbol
  type(SUNLinearSolver), pointer :: rotation
  type(SUNNonlinearSolver), pointer :: stage
  type(SUNAdaptController), pointer :: controller, other
  type(IERKAnalysis) :: analysis
  type(IERKControllerStats) :: stats
  real(c_double), target :: y(2) = 1, factors(2) = [-2d0, -3d0]
  real(c_double) :: t(1), step(1), value, history(IERK_HISTORY_LENGTH)
  integer(c_long) :: steps(1)
  character(len=20) :: padded_name = "ierk47"

  call expect(FIERKCreateTables(padded_name, Bi, Be) == 0, "tables")
  call expect(FIERKAnalyzeTables(Bi, Be, analysis) == 0, "analysis")
  call expect(all([analysis%order, analysis%reduced_order, analysis%classical_order, &
                   analysis%long_time_stable] == [3, 4, 2, 1]), "orders")
  call expect(abs(analysis%sigma_E - 5.669) + abs(analysis%imaginary_axis_limit - 0.17) < 1d-2, "constants")
  call expect(FSUNDIALSFileOpen("stdout", "w", file) == 0, "file")
  call expect(FIERKWriteAnalysis(Bi, Be, file) == 0, "text")

  call expect(FSUNContext_Create(SUN_COMM_NULL, context) == 0, "context")
  state => FN_VMake_Serial(2_c_int64_t, y, context)
  symbol => FN_VMake_Serial(2_c_int64_t, factors, context)
  mem = FARKStepCreate(c_funloc(grow), c_funloc(damp), 0d0, state, context)
  call expect(FIERKSetMethod(mem, "rk4") < 0, "a bad name")
  call expect(FIERKSetTables(mem, Bi, Be) == 0, "own tables")
  call expect(FIERKReserveStages(mem, 9) == 0, "room")
  call expect(FIERKCreateDiagonalSolver(mem, symbol, solver) == 0, "solver")
  call expect(FIERKSetDiagonalTransforms(solver, c_funloc(swap), c_funloc(swap), c_null_ptr, &
                                         c_null_funptr) == 0, "transforms")
  call expect(FIERKCreateStageSolver(solver, stage) == 0, "stage solver")
  call expect(FARKodeSetNonlinearSolver(mem, stage) == 0, "its place")

  call expect(FIERKUseController(mem, IERK_ATS, 1d0, 0.1d0, other) < 0, "bad steps")
  call expect(.not. associated(other), "no controller")
  call expect(FIERKUseController(mem, IERK_ATS, 1d-3, 0.1d0) == 0, "owned controller")
  call expect(FIERKUseController(mem, IERK_ATS_LD, 1d-3, 0.25d0, other) == 0, "own controller")
  call expect(FIERKGetControllerParameter(other, IERK_MAX_STEP, value) == 0, "get")
  call expect(abs(value - 0.25d0) < 1d-15, "max_step")
  call expect(FIERKCreateController(IERK_ATS_LDLB, 1d-3, 0.1d0, context, controller) == 0, "create")
  call expect(FIERKSetControllerParameter(controller, IERK_EXACT_SOLVES, 2d0) < 0, "a bad value")
  call expect(FIERKSetControllerParameter(controller, IERK_SENSITIVITY, 10d0) == 0, "set")
  call expect(FIERKAttachController(mem, controller) == 0, "attach")
  call expect(FARKodeEvolve(mem, 0.5d0, state, t, ARK_NORMAL) == 0, "first half")
  call expect(FIERKGetControllerStats(controller, stats) == 0, "stats")
  call expect(FARKodeGetNumSteps(mem, steps) == 0, "steps")
  call expect(stats%steps == steps(1) .and. abs(stats%rate - 0.96) < 0.1, "counts and rate")
  call expect(FIERKGetControllerHistory(controller, history) == 0, "history")
  call expect(FARKodeGetCurrentStep(mem, step) == 0, "step")
  call expect(abs(history(1)/step(1) - 1) < 1d-12, "planned step")
  call expect(FIERKSetControllerHistory(mem, history, step(1)) == 0, "resume")
  call expect(FIERKSetMethod(mem, "ierk49-opt") == 0, "a larger method")
  call expect(FIERKDetachController(mem) == 0, "detach")
  call expect(FARKodeEvolve(mem, 1d0, state, t, ARK_NORMAL) == 0, "second half")
  call expect(sum(abs(y - exp([-2d0, -1d0]))) < 1d-3, "the solution, with the symbol swapped")

  y = [1d0, 2d0]
  call expect(FIERKCreateComplexDiagonalSolver(mem, symbol, rotation) == 0, "complex solver")
  call expect(FIERKApplyDiagonalOperator(rotation, state, state) == 0, "complex operator")
  call expect(sum(abs(y - [4d0, -7d0])) < 1d-14, "(-2 - 3i) (1 + 2i)")
  factors = [0d0, 1d0]
  call expect(FIERKSetDiagonalSymbol(rotation, symbol) == 0, "new symbol")
  call expect(FIERKApplyDiagonalOperator(rotation, state, state) == 0, "new operator")
  call expect(sum(abs(y - [7d0, 4d0])) < 1d-14, "i (4 - 7i)")
  print *, "all calls work"
end program
