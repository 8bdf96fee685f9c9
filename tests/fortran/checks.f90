! What the Fortran tests share: an assertion, and a problem with a known answer.
!
! Minimise (x1 - 2)^2 + (x2 - 1)^2, as two terms, with x1 + x2 <= 1 and x2 >= 1/4. At the solution
! (3/4, 1/4) the objective is 17/8, the constraint's multiplier 5/2, and that of x2's bound -1.
module checks
    implicit none
    integer, parameter :: dp = kind(0d0)
    real(dp), parameter :: SOLUTION(2) = [0.75_dp, 0.25_dp], OPTIMUM = 2.125_dp
    real(dp), parameter :: MULTIPLIERS(3) = [1.0_dp, 1.0_dp, 2.5_dp]
    real(dp), parameter :: BOUND_MULTIPLIERS(2) = [0.0_dp, -1.0_dp]
    integer, parameter :: ROWS(4) = [1, 2, 3, 3], COLS(4) = [1, 2, 1, 2], STARTS(4) = [1, 2, 3, 5]

contains

    subroutine check(holds, claim)
        logical, intent(in) :: holds
        character(*), intent(in) :: claim

        if (holds) return
        print '(2a)', "FAILED: ", claim
        error stop 1
    end subroutine

    logical function near(a, b)
        real(dp), intent(in) :: a(:), b(:)

        near = size(a) == size(b)
        if (near) near = all(abs(a - b) < 1e-5_dp)
    end function

    function values_at(x) result(values)
        real(dp), intent(in) :: x(2)
        real(dp) :: values(3)

        values = [(x(1) - 2)**2, (x(2) - 1)**2, x(1) + x(2)]
    end function

    function jacobian_at(x) result(entries)
        real(dp), intent(in) :: x(2)
        real(dp) :: entries(4)

        entries = [2*(x(1) - 2), 2*(x(2) - 1), 1.0_dp, 1.0_dp]
    end function
end module
