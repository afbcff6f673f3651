! The heat equation u_t = u_xx on (0, 1), with u = 0 at both ends and u = sin(pi x) at t = 0.
! Central differences of order 2 or 4 in space, and the classical Runge-Kutta method in time.
! Usage: heat CELLS ORDER
program heat
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  real(dp), parameter :: pi = acos(-1.0_dp), final_time = 0.1_dp
  integer, parameter :: reports = 4
  real(dp), allocatable :: x(:), u(:), k1(:), k2(:), k3(:), k4(:)
  real(dp) :: h, dt, time
  integer :: cells, order, steps, report, step, i
  character(32) :: argument

  call get_command_argument(1, argument)
  read (argument, *) cells
  call get_command_argument(2, argument)
  read (argument, *) order
  if (order /= 2 .and. order /= 4) stop 'the order must be 2 or 4'

  h = 1.0_dp / cells
  x = [(i * h, i = 1, cells - 1)]
  u = sin(pi * x)
  steps = ceiling(final_time / reports / (0.25_dp * h**2))
  dt = final_time / reports / steps

  print '(2a14)', 'time', 'error'
  do report = 1, reports
    do step = 1, steps
      k1 = curvature(u)
      k2 = curvature(u + dt / 2 * k1)
      k3 = curvature(u + dt / 2 * k2)
      k4 = curvature(u + dt * k3)
      u = u + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    end do
    time = report * steps * dt
    print '(2es14.6)', time, sqrt(h * sum((u - exp(-pi**2 * time) * sin(pi * x))**2))
    flush (6)
  end do

contains

  ! u_xx at the inner points. The solution is odd about both ends, which gives the points beyond them.
  function curvature(inner) result(second)
    real(dp), intent(in) :: inner(:)
    real(dp) :: second(size(inner)), v(-1:size(inner) + 2)
    integer :: n
    n = size(inner)
    v = [-inner(1), 0.0_dp, inner, 0.0_dp, -inner(n)]
    if (order == 2) then
      second = (v(0:n - 1) - 2 * v(1:n) + v(2:n + 1)) / h**2
    else
      second = (-v(-1:n - 2) + 16 * v(0:n - 1) - 30 * v(1:n) + 16 * v(2:n + 1) - v(3:n + 2)) / (12 * h**2)
    end if
  end function curvature
end program heat
