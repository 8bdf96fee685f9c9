! From modern Fortran: find a receiver from its ranges to eight beacons, two of them spoilt by
! echoes. The least sum of absolute errors ignores those two.
program ranging
    use thalweg
    implicit none
    integer, parameter :: dp = kind(0d0), m = 8
    real(dp), parameter :: beacon_x(m) = [0, 50, 100, 100, 100, 50, 0, 0]
    real(dp), parameter :: beacon_y(m) = [0, 0, 0, 50, 100, 100, 100, 50]
    real(dp), parameter :: truth(2) = [62, 35], echoes(m) = [0, 0, 25, 0, 0, 40, 0, 0]
    real(dp) :: ranges(m)
    type(tw_problem) :: problem
    type(tw_solver) :: solver
    type(tw_request) :: request
    type(tw_result) :: result

    ranges = distances(truth) + echoes
    problem%kind = TW_L1
    problem%n_variables = 2
    problem%n_terms = m
    problem%jacobian%format = TW_DENSE_COLUMNS
    solver = tw_create(problem)

    ! If either call fails, the loop ends at once and the result says why.
    if (tw_start(solver, [20.0_dp, 80.0_dp]) == TW_OK) print '(a)', tw_format_table_header()
    do while (tw_step(solver, request) /= TW_DONE)
        select case (request%task)
        case (TW_EVAL_VALUES)
            request%out = distances(request%x) - ranges
        case (TW_EVAL_JACOBIAN)
            request%out(:m) = (request%x(1) - beacon_x)/distances(request%x)
            request%out(m + 1:) = (request%x(2) - beacon_y)/distances(request%x)
        case (TW_NEW_ITERATE)
            print '(a)', tw_format_table_row(tw_get_result(solver))
        end select
    end do

    result = tw_get_result(solver)
    print '(a)', tw_format_summary(result)
    if (result%status /= TW_OK) error stop "not solved"
    print '(a, 2f9.4)', "The receiver is at", result%x
    if (norm2(result%x - truth) > 1e-4_dp) error stop "that is not where it was put"
    call tw_destroy(solver)

contains

    function distances(x)
        real(dp), intent(in) :: x(2)
        real(dp) :: distances(m)

        distances = hypot(x(1) - beacon_x, x(2) - beacon_y)
    end function
end program
