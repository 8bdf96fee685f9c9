! Composite objectives, losses in constraints and the hint of needed rows, through the module.
module piece_tests
    use thalweg
    use checks
    implicit none
    real(dp), parameter :: READINGS(7) = [5, 1, 7, 3, 2, 6, 4]

contains

    ! Term i is a reading less x(1 + mod(i - 1, n)). The pieces are left to be filled in.
    type(tw_problem) function stated(n, m, n_pieces) result(problem)
        integer, intent(in) :: n, m, n_pieces
        integer :: i

        problem%kind = TW_COMPOSITE
        problem%n_variables = n
        problem%n_terms = m
        problem%jacobian%format = TW_TRIPLETS
        allocate (problem%jacobian%rows, source=[(i, i=1, m)])
        allocate (problem%jacobian%cols, source=[(1 + mod(i - 1, n), i=1, m)])
        allocate (problem%pieces(n_pieces))
    end function

    subroutine check_finishes(solver, data, x, claim)
        type(tw_solver), intent(inout) :: solver
        real(dp), intent(in) :: data(:), x(:)
        character(*), intent(in) :: claim
        type(tw_request) :: r
        type(tw_result) :: result
        integer :: i

        do while (tw_step(solver, r) /= TW_DONE)
            call check(.not. associated(r%needed), "a small problem needs every row")
            if (r%task == TW_EVAL_VALUES) r%out = [(data(i) - r%x(1 + mod(i - 1, size(x))), i=1, size(data))]
            if (r%task == TW_EVAL_JACOBIAN) r%out = -1
        end do
        result = tw_get_result(solver)
        call check(result%status == TW_OK, claim//": "//trim(result%message))
        call check(near(result%x, x), claim//": x")
    end subroutine

    subroutine check_solves(problem, data, x, claim)
        type(tw_problem), intent(in) :: problem
        real(dp), intent(in) :: data(:), x(:)
        character(*), intent(in) :: claim
        type(tw_solver) :: solver
        type(tw_error) :: error
        real(dp), allocatable, target :: workspace(:)

        allocate (workspace((tw_workspace_size(problem) + 7)/8))
        solver = tw_init(workspace, problem, error=error)
        call check(tw_start(solver, 0*x) == TW_OK, claim//": "//trim(error%message))
        call check_finishes(solver, data, x, claim)
    end subroutine

    subroutine weights_and_parameters_arrive()
        type(tw_problem) :: problem

        problem = stated(1, 7, 1)
        problem%pieces(1) = tw_piece(TW_LOSS_SQUARE, 7, weights=[3d0, 0d0, 1d0, 0d0, 0d0, 0d0, 0d0])
        call check_solves(problem, READINGS, [(3*READINGS(1) + READINGS(3))/4], "a weighted mean")
        problem%pieces(1) = tw_piece(TW_LOSS_HUBER, 7, 0.5d0)
        call check_solves(problem, [0d0, 0d0, 0d0, 0d0, 0d0, 9d0, 99d0], [2*0.5d0/5], "Huber's mean")
    end subroutine

    ! |a - x|^2 / 2 + the sum of w |x_g| shortens each group of a by its w, or to nothing.
    subroutine groups_arrive()
        real(dp), parameter :: A(6) = [3, 4, 1, 2, 2, -7], DATA(12) = [A, 0*A]
        type(tw_problem) :: problem

        problem = stated(6, 12, 2)
        problem%pieces(1) = tw_piece(TW_LOSS_SQUARE, 6)
        problem%pieces(2) = tw_piece(TW_LOSS_NORM, 6, group_sizes=[2, 3, 1], weights=[1d0, 4d0, 2d0])
        call check_solves(problem, DATA, [A(1:2)*4/5, 0*A(3:5), A(6)*5/7], "unequal groups")
        problem%pieces(2) = tw_piece(TW_LOSS_NORM, 6, n_groups=3, weights=[2.5d0, 3d0, 0d0])
        call check_solves(problem, DATA, [A(1:2)/2, 0*A(3:4), A(5:6)], "equal groups")
        problem%n_terms = 6
        problem%n_pieces = 1
        problem%jacobian%nnz = 6
        call check_solves(problem, A, A, "n_pieces may leave some out")
    end subroutine

    subroutine smooth_losses_arrive()
        real(dp), parameter :: PAIRS(6) = [0, 0, 0, 0, 30, 40]
        type(tw_problem) :: problem

        problem = stated(1, 4, 1)
        problem%pieces(1) = tw_piece(TW_LOSS_TUKEY, 4, 2d0)
        call check_solves(problem, [2.5d0, 3d0, 3.5d0, 90d0], [3d0], "Tukey's ignores an outlier")
        ! At x = 1 the slopes w f / (1 + f^2) are -5/2, 5/2, 0 and 0.
        problem%pieces(1) = tw_piece(TW_LOSS_CAUCHY, 4, 1d0, weights=[5d0, 6.25d0, 20d0, 0d0])
        call check_solves(problem, [0d0, 1.5d0, 1d0, 7d0], [1d0], "a weight for each term")

        ! The far point pulls with w delta = 2 along (3, 4) / 5, and the near ones with 4 x.
        problem = stated(2, 6, 1)
        problem%pieces(1) = tw_piece(TW_LOSS_HUBER_NORM, 6, 1d0, group_sizes=[2, 2, 2], weights=[1d0, 3d0, 2d0])
        call check_solves(problem, PAIRS, [0.3d0, 0.4d0], "a weight for each group")

        ! 4 log(1 + exp(-x)) + x is least where 4 / (1 + exp(x)) = 1.
        problem = stated(1, 2, 2)
        problem%pieces(1) = tw_piece(TW_LOSS_LOGISTIC, 1, weights=[4d0])
        problem%pieces(2) = tw_piece(TW_LOSS_ABS, 1)
        call check_solves(problem, [0d0, 0d0], [log(3d0)], "the logistic loss")
    end subroutine

    ! The nearest point to a, with losses of x in constraints whose own rows are 0.
    subroutine check_projects(a, piece, upper, x, multipliers, claim)
        real(dp), intent(in) :: a(:), upper(:), x(:), multipliers(:)
        type(tw_piece), intent(in) :: piece
        character(*), intent(in) :: claim
        type(tw_problem) :: problem
        type(tw_solver) :: solver
        type(tw_request) :: r
        type(tw_result) :: result

        problem = stated(size(a), 2*size(a), 2)
        problem%n_constraints = size(upper)
        problem%c_upper = upper
        problem%pieces(1) = tw_piece(TW_LOSS_SQUARE, size(a))
        problem%pieces(2) = piece
        solver = tw_create(problem)
        call check(tw_start(solver, 0*a) == TW_OK, claim//": starts")
        do while (tw_step(solver, r) /= TW_DONE)
            if (r%task == TW_EVAL_VALUES) r%out = [r%x - a, r%x, 0*upper]
            if (r%task == TW_EVAL_JACOBIAN) r%out = 1
        end do
        result = tw_get_result(solver)
        call check(result%status == TW_OK, claim//": "//trim(result%message))
        call check(near(result%x, x), claim//": x")
        call check(near(result%multipliers(2*size(a) + 1:), multipliers), claim//": multipliers")
        call tw_destroy(solver)
    end subroutine

    subroutine roles_and_constraints_arrive()
        call check_projects([2d0, 0.5d0], tw_piece(TW_LOSS_ABS, 2, role=TW_IN_CONSTRAINT, constraint=1), &
                            [1d0], [1d0, 0d0], [1d0], "a corner of the l1 ball")
        call check_projects([3d0, 4d0, 0d0, -7d0], &
                            tw_piece(TW_LOSS_NORM, 4, n_groups=2, role=TW_IN_EACH_CONSTRAINT, constraint=2), &
                            [9d0, 1d0, 2d0], [0.6d0, 0.8d0, 0d0, -2d0], [0d0, 4d0, 5d0], "two discs")
    end subroutine

    subroutine a_path_of_quantiles_starts_warm()
        type(tw_problem) :: problem
        type(tw_solver) :: solver
        type(tw_error) :: error
        integer :: k

        problem = stated(1, 7, 1)
        problem%pieces(1) = tw_piece(TW_LOSS_QUANTILE, 7, 0.5d0)
        solver = tw_create(problem)
        call check(tw_start(solver, [0d0]) == TW_OK, "starts")
        call check_finishes(solver, READINGS, [4d0], "the median")
        do k = 1, 7
            problem%pieces(1)%parameter = (k - 0.5d0)/7
            call check(tw_set_pieces(solver, problem%pieces) == TW_OK, "takes a new tau")
            call check(tw_warm_start(solver) == TW_OK, "starts warm")
            call check_finishes(solver, READINGS, [real(k, dp)], "the k-th least reading")
        end do

        call check(tw_set_pieces(solver, problem%pieces(:0), error) == TW_BAD_INPUT, "too few pieces")
        call check(error%message == "pieces has length 0, but needs 1", error%message)
        problem%pieces(1) = tw_piece(TW_LOSS_ABS, 7)
        call check(tw_set_pieces(solver, problem%pieces, error) == TW_BAD_INPUT, "another loss")
        call check(index(error%message, "pieces[1].loss") > 0, error%message)
        call check(tw_start(solver, [0d0]) == TW_OK, "starts after a refusal")
        call check_finishes(solver, READINGS, [7d0], "a refusal changes nothing")
        call tw_destroy(solver)
    end subroutine

    subroutine check_refused(problem, words)
        type(tw_problem), intent(in) :: problem
        character(*), intent(in) :: words
        type(tw_solver) :: solver
        type(tw_error) :: error

        solver = tw_create(problem)
        call check(tw_set_pieces(solver, problem%pieces, error) == TW_BAD_INPUT, words)
        call check(index(error%message, words) > 0, trim(error%message)//" has "//words)
    end subroutine

    subroutine faults_name_the_piece_and_the_field()
        type(tw_problem) :: problem

        problem = stated(1, 7, 2)
        problem%pieces(1) = tw_piece(TW_LOSS_SUM, 3)
        problem%pieces(2) = tw_piece(TW_LOSS_ABS, 4, weights=[1d0, 1d0])
        call check_refused(problem, "pieces(2)%weights has length 2, but needs 4")
        problem%pieces(2) = tw_piece(TW_LOSS_MAX, 4, group_sizes=[1, 1, 2], weights=[1d0, 1d0])
        call check_refused(problem, "pieces(2)%weights has length 2, but needs 3")
        problem%pieces(2) = tw_piece(TW_LOSS_MAX, 4, n_groups=2, group_sizes=[4])
        call check_refused(problem, "pieces(2)%group_sizes has length 1, but needs 2")
        problem%pieces(2) = tw_piece(TW_LOSS_MAX, 4, group_sizes=[4, 0])
        call check_refused(problem, "pieces[2].group_sizes[2] is 0")
        problem%pieces(2) = tw_piece(TW_LOSS_QUANTILE, 4, 90d0)
        call check_refused(problem, "pieces[2].parameter is 90")
        problem%pieces(2) = tw_piece(TW_LOSS_CAUCHY, 4, 1d0, weights=[1d0, 1d0])
        call check_refused(problem, "pieces(2)%weights has length 2, but needs 4")
        problem%pieces(2) = tw_piece(TW_LOSS_TUKEY, 4, 1d0, n_groups=2, weights=[1d0])
        call check_refused(problem, "pieces(2)%weights has length 1, but needs 2")
        problem%pieces(2) = tw_piece(TW_LOSS_ABS, 4, role=TW_IN_CONSTRAINT)
        call check_refused(problem, "pieces[2].constraint is 0")
        problem%n_pieces = 3
        call check_refused(problem, "pieces has length 2, but needs 3")
    end subroutine

    ! The curve x1 exp(x2 t) lies midway in a band of readings, whose edges it meets all along. A row
    ! that is not needed gets a number that would spoil the fit.
    subroutine only_the_needed_rows_are_read()
        integer, parameter :: M = 30000
        real(dp), parameter :: TRUTH(2) = [2d0, -1d0]
        type(tw_problem) :: problem
        type(tw_solver) :: solver
        type(tw_request) :: r
        type(tw_result) :: result
        integer :: i, hints

        problem = tw_problem(TW_MINIMAX_ABS, 2, M, jacobian=tw_pattern(TW_DENSE_COLUMNS))
        solver = tw_create(problem)
        call check(tw_start(solver, [1d0, 0d0]) == TW_OK, "a tall fit starts")
        hints = 0
        do while (tw_step(solver, r) /= TW_DONE)
            if (r%task == TW_NEW_ITERATE) cycle
            r%out = 1d9
            if (associated(r%needed)) then
                call check(size(r%needed) == r%n_needed .and. r%n_needed < M, "a hint has its length")
                hints = hints + 1
                call answer(r%needed)
            else
                call answer([(i, i=1, M)])
            end if
        end do
        result = tw_get_result(solver)
        call check(hints > 0, "a tall fit gives hints")
        call check(result%status == TW_OK .and. near(result%x, TRUTH), "and is solved by them")
        call tw_destroy(solver)
    contains
        subroutine answer(listed)
            integer, intent(in) :: listed(:)

            associate (t => real(listed, dp)/M, noise => 0.1d0*(mod(listed, 7) - 3))
                if (r%task == TW_EVAL_VALUES) then
                    r%out(listed) = r%x(1)*exp(r%x(2)*t) - TRUTH(1)*exp(TRUTH(2)*t) - noise
                else
                    r%out(listed) = exp(r%x(2)*t)
                    r%out(M + listed) = r%x(1)*t*exp(r%x(2)*t)
                end if
            end associate
        end subroutine
    end subroutine
end module

program test_pieces
    use piece_tests
    implicit none

    call weights_and_parameters_arrive()
    call groups_arrive()
    call smooth_losses_arrive()
    call roles_and_constraints_arrive()
    call a_path_of_quantiles_starts_warm()
    call faults_name_the_piece_and_the_field()
    call only_the_needed_rows_are_read()
end program
