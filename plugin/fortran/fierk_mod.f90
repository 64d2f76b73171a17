! The ierk plugin for Fortran, beside SUNDIALS' own modules. Each function is that of <ierk/ierk.h>
! with an F before its name, and returns 0 on success. As in farkode_mod, the integrator, the context,
! Butcher tables and files are of type(c_ptr).
module fierk_mod
  use, intrinsic :: iso_c_binding
  use fsundials_core_mod, only: N_Vector, SUNAdaptController, SUNLinearSolver, SUNNonlinearSolver
  implicit none
  private :: set_method, create_tables, use_controller, create_controller
  private :: create_diagonal_solver, create_complex_diagonal_solver, create_stage_solver

  enum, bind(C)
    enumerator :: IERK_ATS, IERK_ATS_LD, IERK_ATS_LDLB
  end enum

  enum, bind(C)
    enumerator :: IERK_MIN_STEP, IERK_MAX_STEP, IERK_SENSITIVITY, IERK_MAX_GROWTH, IERK_DELAY
    enumerator :: IERK_VARIANCE_TOLERANCE, IERK_BACKTRACK_THRESHOLD, IERK_CELL_VOLUME
    enumerator :: IERK_EXACT_SOLVES
  end enum

  integer, parameter :: IERK_HISTORY_LENGTH = 7

  type, bind(C) :: IERKAnalysis
    integer(c_int) :: order, reduced_order, classical_order
    real(c_double) :: lambda_I, sigma_I, sigma_E
    integer(c_int) :: long_time_stable
    real(c_double) :: imaginary_axis_limit, damping_at_infinity
  end type

  type, bind(C) :: IERKControllerStats
    integer(c_long) :: steps, held_steps, backtracks, repeated_steps
    real(c_double) :: rate
  end type

  ! The calls that Fortran can make as they are.
  interface
    function FIERKSetTables(arkode_mem, Bi, Be) &
        bind(C, name="IERKSetTables") result(flag)
      import
      type(c_ptr), value :: arkode_mem, Bi, Be
      integer(c_int) :: flag
    end function

    function FIERKReserveStages(arkode_mem, stages) &
        bind(C, name="IERKReserveStages") result(flag)
      import
      type(c_ptr), value :: arkode_mem
      integer(c_int), value :: stages
      integer(c_int) :: flag
    end function

    function FIERKAnalyzeTables(Bi, Be, analysis) &
        bind(C, name="IERKAnalyzeTables") result(flag)
      import
      type(c_ptr), value :: Bi, Be
      type(IERKAnalysis), intent(out) :: analysis
      integer(c_int) :: flag
    end function

    function FIERKWriteAnalysis(Bi, Be, file) &
        bind(C, name="IERKWriteAnalysis") result(flag)
      import
      type(c_ptr), value :: Bi, Be, file
      integer(c_int) :: flag
    end function

    function FIERKSetControllerParameter(controller, which, value) &
        bind(C, name="IERKSetControllerParameter") result(flag)
      import
      type(SUNAdaptController) :: controller
      integer(c_int), value :: which
      real(c_double), value :: value
      integer(c_int) :: flag
    end function

    function FIERKGetControllerParameter(controller, which, value) &
        bind(C, name="IERKGetControllerParameter") result(flag)
      import
      type(SUNAdaptController) :: controller
      integer(c_int), value :: which
      real(c_double), intent(out) :: value
      integer(c_int) :: flag
    end function

    function FIERKAttachController(arkode_mem, controller) &
        bind(C, name="IERKAttachController") result(flag)
      import
      type(c_ptr), value :: arkode_mem
      type(SUNAdaptController) :: controller
      integer(c_int) :: flag
    end function

    function FIERKDetachController(arkode_mem) &
        bind(C, name="IERKDetachController") result(flag)
      import
      type(c_ptr), value :: arkode_mem
      integer(c_int) :: flag
    end function

    function FIERKGetControllerStats(controller, stats) &
        bind(C, name="IERKGetControllerStats") result(flag)
      import
      type(SUNAdaptController) :: controller
      type(IERKControllerStats), intent(out) :: stats
      integer(c_int) :: flag
    end function

    function FIERKGetControllerHistory(controller, history) &
        bind(C, name="IERKGetControllerHistory") result(flag)
      import
      type(SUNAdaptController) :: controller
      real(c_double), intent(out) :: history(IERK_HISTORY_LENGTH)
      integer(c_int) :: flag
    end function

    function FIERKSetControllerHistory(arkode_mem, history, next_step) &
        bind(C, name="IERKSetControllerHistory") result(flag)
      import
      type(c_ptr), value :: arkode_mem
      real(c_double), intent(in) :: history(IERK_HISTORY_LENGTH)
      real(c_double), value :: next_step
      integer(c_int) :: flag
    end function

    function FIERKSetDiagonalSymbol(solver, symbol) &
        bind(C, name="IERKSetDiagonalSymbol") result(flag)
      import
      type(SUNLinearSolver) :: solver
      type(N_Vector) :: symbol
      integer(c_int) :: flag
    end function

    function FIERKSetDiagonalTransforms(solver, forward, backward, data, free_data) &
        bind(C, name="IERKSetDiagonalTransforms") result(flag)
      import
      type(SUNLinearSolver) :: solver
      type(c_funptr), value :: forward, backward, free_data
      type(c_ptr), value :: data
      integer(c_int) :: flag
    end function

    function FIERKApplyDiagonalOperator(solver, y, product) &
        bind(C, name="IERKApplyDiagonalOperator") result(flag)
      import
      type(SUNLinearSolver) :: solver
      type(N_Vector) :: y, product
      integer(c_int) :: flag
    end function
  end interface

  ! Those that take a name or give a handle, for the functions below.
  interface
    function set_method(arkode_mem, name) &
        bind(C, name="IERKSetMethod") result(flag)
      import
      type(c_ptr), value :: arkode_mem
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int) :: flag
    end function

    function create_tables(name, Bi, Be) &
        bind(C, name="IERKCreateTables") result(flag)
      import
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: Bi, Be
      integer(c_int) :: flag
    end function

    function use_controller(arkode_mem, strategy, min_step, max_step, handle) &
        bind(C, name="IERKUseController") result(flag)
      import
      type(c_ptr), value :: arkode_mem, handle
      integer(c_int), value :: strategy
      real(c_double), value :: min_step, max_step
      integer(c_int) :: flag
    end function

    function create_controller(strategy, min_step, max_step, sunctx, handle) &
        bind(C, name="IERKCreateController") result(flag)
      import
      integer(c_int), value :: strategy
      real(c_double), value :: min_step, max_step
      type(c_ptr), value :: sunctx
      type(c_ptr), intent(out) :: handle
      integer(c_int) :: flag
    end function

    function create_diagonal_solver(arkode_mem, symbol, handle) &
        bind(C, name="IERKCreateDiagonalSolver") result(flag)
      import
      type(c_ptr), value :: arkode_mem
      type(N_Vector) :: symbol
      type(c_ptr), intent(out) :: handle
      integer(c_int) :: flag
    end function

    function create_complex_diagonal_solver(arkode_mem, symbol, handle) &
        bind(C, name="IERKCreateComplexDiagonalSolver") result(flag)
      import
      type(c_ptr), value :: arkode_mem
      type(N_Vector) :: symbol
      type(c_ptr), intent(out) :: handle
      integer(c_int) :: flag
    end function

    function create_stage_solver(solver, handle) &
        bind(C, name="IERKCreateStageSolver") result(flag)
      import
      type(SUNLinearSolver) :: solver
      type(c_ptr), intent(out) :: handle
      integer(c_int) :: flag
    end function
  end interface

contains

  integer(c_int) function FIERKSetMethod(arkode_mem, name) result(flag)
    type(c_ptr), intent(in) :: arkode_mem
    character(len=*), intent(in) :: name
    flag = set_method(arkode_mem, trim(name)//c_null_char)
  end function

  integer(c_int) function FIERKCreateTables(name, Bi, Be) result(flag)
    character(len=*), intent(in) :: name
    type(c_ptr), intent(out) :: Bi, Be
    flag = create_tables(trim(name)//c_null_char, Bi, Be)
  end function

  ! Without `controller`, FARKodeFree destroys it.
  integer(c_int) function FIERKUseController(arkode_mem, strategy, min_step, max_step, controller) &
      result(flag)
    type(c_ptr), intent(in) :: arkode_mem
    integer(c_int), intent(in) :: strategy
    real(c_double), intent(in) :: min_step, max_step
    type(SUNAdaptController), pointer, intent(out), optional :: controller
    type(c_ptr), target :: handle
    if (present(controller)) then
      flag = use_controller(arkode_mem, strategy, min_step, max_step, c_loc(handle))
      nullify (controller)
      if (flag == 0) call c_f_pointer(handle, controller)
    else
      flag = use_controller(arkode_mem, strategy, min_step, max_step, c_null_ptr)
    end if
  end function

  integer(c_int) function FIERKCreateController(strategy, min_step, max_step, sunctx, controller) &
      result(flag)
    integer(c_int), intent(in) :: strategy
    real(c_double), intent(in) :: min_step, max_step
    type(c_ptr), intent(in) :: sunctx
    type(SUNAdaptController), pointer, intent(out) :: controller
    type(c_ptr) :: handle
    flag = create_controller(strategy, min_step, max_step, sunctx, handle)
    nullify (controller)
    if (flag == 0) call c_f_pointer(handle, controller)
  end function

  integer(c_int) function FIERKCreateDiagonalSolver(arkode_mem, symbol, solver) result(flag)
    type(c_ptr), intent(in) :: arkode_mem
    type(N_Vector) :: symbol
    type(SUNLinearSolver), pointer, intent(out) :: solver
    type(c_ptr) :: handle
    flag = create_diagonal_solver(arkode_mem, symbol, handle)
    nullify (solver)
    if (flag == 0) call c_f_pointer(handle, solver)
  end function

  integer(c_int) function FIERKCreateComplexDiagonalSolver(arkode_mem, symbol, solver) result(flag)
    type(c_ptr), intent(in) :: arkode_mem
    type(N_Vector) :: symbol
    type(SUNLinearSolver), pointer, intent(out) :: solver
    type(c_ptr) :: handle
    flag = create_complex_diagonal_solver(arkode_mem, symbol, handle)
    nullify (solver)
    if (flag == 0) call c_f_pointer(handle, solver)
  end function

  integer(c_int) function FIERKCreateStageSolver(diagonal, solver) result(flag)
    type(SUNLinearSolver) :: diagonal
    type(SUNNonlinearSolver), pointer, intent(out) :: solver
    type(c_ptr) :: handle
    flag = create_stage_solver(diagonal, handle)
    nullify (solver)
    if (flag == 0) call c_f_pointer(handle, solver)
  end function

end module
