! An ARKStep code in Fortran with ierk's table and diagonal solver, on the lines marked "ierk".
!
! Bernoulli's equation y' = y^2 - r y is stiff for the larger rates r. From y = 1/2 its solution is
! 1 / y = (2 - 1/r) exp(r t) + 1/r, against which the result is checked.
module bernoulli_equation
  use, intrinsic :: iso_c_binding
  use fsundials_core_mod
  implicit none
  real(c_double), parameter :: rates(4) = [1d0, 3d0, 30d0, 300d0]

contains

  integer(c_int) function square(t, state, tendency, data) bind(C) result(flag)
    real(c_double), value :: t
    type(N_Vector) :: state, tendency
    type(c_ptr), value :: data
    call FN_VProd(state, state, tendency)
    flag = 0
  end function

  integer(c_int) function decay(t, state, tendency, data) bind(C) result(flag)
    real(c_double), value :: t
    type(N_Vector) :: state, tendency
    type(c_ptr), value :: data
    real(c_double), pointer :: y(:), f(:)
    y => FN_VGetArrayPointer(state)
    f => FN_VGetArrayPointer(tendency)
    f(1:4) = -rates*y(1:4)
    flag = 0
  end function

  real(c_double) function error_of(y, t)
    real(c_double), intent(in) :: y(4), t
    error_of = sum(abs(y - 1/((2 - 1/rates)*exp(rates*t) + 1/rates)))
  end function

  subroutine check(flag)
    integer(c_int), intent(in) :: flag
    if (flag < 0) error stop 1  ! SUNDIALS' error handler has said why
  end subroutine

end module

program bernoulli
  use bernoulli_equation
  use farkode_arkstep_mod
  use farkode_mod
  use fierk_mod  ! ierk
  use fnvector_serial_mod
  implicit none
  type(c_ptr) :: context, arkode
  type(N_Vector), pointer :: state, symbol
  type(SUNLinearSolver), pointer :: solver
  type(SUNMatrix), pointer :: no_matrix => null()
  real(c_double), target :: y(4) = 0.5d0, factors(4) = -rates, t(1)

  call check(FSUNContext_Create(SUN_COMM_NULL, context))
  state => FN_VMake_Serial(4_c_int64_t, y, context)
  symbol => FN_VMake_Serial(4_c_int64_t, factors, context)
  arkode = FARKStepCreate(c_funloc(square), c_funloc(decay), 0d0, state, context)
  call check(FARKodeSStolerances(arkode, 1d-8, 1d-10))

  call check(FIERKSetMethod(arkode, "ierk411-opt"))  ! ierk
  call check(FIERKCreateDiagonalSolver(arkode, symbol, solver))  ! ierk
  call check(FARKodeSetLinearSolver(arkode, solver, no_matrix))
  call check(FARKodeSetLinear(arkode, 0))
  call check(FARKodeEvolve(arkode, 1d0, state, t, ARK_NORMAL))
  print '(a, es8.2)', "The error at t = 1 is ", error_of(y, t(1))

  call FARKodeFree(arkode)
  call check(FSUNLinSolFree(solver))
  call FN_VDestroy(symbol)
  call FN_VDestroy(state)
  call check(FSUNContext_Free(context))
  if (.not. error_of(y, t(1)) < 1d-6) error stop 1
end program
