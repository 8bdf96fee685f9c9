module module_tests
    use thalweg
    use checks
    implicit none
    real(dp), parameter :: ORIGIN(2) = 0

contains

    type(tw_problem) function stated() result(problem)
        problem%kind = TW_NLP
        problem%n_variables = 2
        problem%n_terms = 2
        problem%n_constraints = 1
        problem%jacobian = tw_pattern(TW_TRIPLETS, rows=ROWS, cols=COLS)
        allocate (problem%x_lower, source=[-TW_INFINITY, 0.25_dp])
        allocate (problem%c_upper, source=[1.0_dp])
        allocate (problem%is_linear, source=[.false., .false., .true.])
    end function

    type(tw_result) function finish(solver) result(result)
        type(tw_solver), intent(inout) :: solver
        type(tw_request) :: r

        do while (tw_step(solver, r) /= TW_DONE)
            select case (r%task)
            case (TW_EVAL_VALUES)
                call check(size(r%x) == 2 .and. size(r%out) == 3, "values have their lengths")
                r%out = values_at(r%x)
            case (TW_EVAL_JACOBIAN)
                call check(size(r%out) == 4, "the Jacobian has its length")
                r%out = jacobian_at(r%x)
            case (TW_EVAL_HESSIAN)
                call check(size(r%out) == 2 .and. size(r%weights) == 3, "the Hessian has its length")
                r%out = 2*r%weights(1:2)
            end select
        end do
        result = tw_get_result(solver)
    end function

    subroutine check_solves(solver, claim)
        type(tw_solver), intent(inout) :: solver
        character(*), intent(in) :: claim
        type(tw_result) :: result

        result = finish(solver)
        call check(result%status == TW_OK, claim//": "//trim(result%message))
        call check(near([result%x, result%objective], [SOLUTION, OPTIMUM]), claim//": x")
        call check(near(result%values, values_at(SOLUTION)), claim//": values")
        call check(near([result%multipliers, result%bound_multipliers], &
                        [MULTIPLIERS, BOUND_MULTIPLIERS]), claim//": multipliers")
    end subroutine

    subroutine checks_derivatives()
        type(tw_solver) :: solver
        type(tw_request) :: r
        type(tw_result) :: result
        type(tw_finding) :: finding

        solver = tw_create(stated())
        call check(tw_start_check(solver, ORIGIN) == TW_OK, "the check starts")
        result = finish(solver)
        call check(result%status == TW_OK .and. tw_finding_count(solver) == 0, "right derivatives pass")
        call check(tw_start_check(solver, ORIGIN) == TW_OK, "the check starts again")
        do while (tw_step(solver, r) /= TW_DONE)
            if (r%task == TW_EVAL_VALUES) r%out = values_at(r%x)
            if (r%task == TW_EVAL_JACOBIAN) r%out = jacobian_at(r%x) + [0, 0, 1, 0]
        end do
        call check(tw_get_finding(solver, 1, finding) == TW_OK, "a wrong entry is found")
        call check(finding%fault == TW_WRONG_JACOBIAN .and. finding%entry == 3 .and. &
                   finding%row == ROWS(3) .and. finding%col == COLS(3), finding%message)
        call check(tw_get_finding(solver, 2, finding) == TW_BAD_INPUT, "and no other")
        call tw_destroy(solver)
    end subroutine

    subroutine detects_a_pattern()
        type(tw_problem) :: problem
        type(tw_detector) :: detector
        type(tw_request) :: r
        type(tw_error) :: error
        real(dp), allocatable, target :: workspace(:)

        problem = stated()
        detector = tw_start_detection(workspace, problem, 6, ORIGIN)
        call check(tw_get_pattern(detector, problem%jacobian) == TW_BAD_INPUT, "it needs a workspace")
        allocate (workspace((tw_detection_size(problem, 6, error) + 7)/8))
        detector = tw_start_detection(workspace, problem, 6, ORIGIN, error)
        do while (tw_step_detection(detector, r) /= TW_DONE)
            r%out = values_at(r%x)
        end do
        call check(tw_get_pattern(detector, problem%jacobian, error) == TW_OK, error%message)
        call check(all(problem%jacobian%rows == [1, 3, 2, 3]) .and. &
                   all(problem%jacobian%cols == [1, 1, 2, 2]), "the pattern counts from 1")
    end subroutine

    subroutine solves_in_a_workspace_with_element_hessians()
        type(tw_problem) :: problem
        type(tw_options) :: options
        type(tw_solver) :: solver
        type(tw_error) :: error
        real(dp), allocatable, target :: workspace(:)

        problem = stated()
        problem%jacobian = tw_pattern(TW_COMPRESSED_ROWS, starts=STARTS, cols=COLS)
        problem%hessian%format = TW_ELEMENTS
        options = tw_default_options()
        options%derivatives = TW_DERIVATIVES_HESSIAN
        solver = tw_init(workspace, problem, options, error)
        call check(error%status == TW_BAD_INPUT, "an unallocated workspace is refused")
        allocate (workspace((tw_workspace_size(problem, options) + 7)/8))
        solver = tw_init(workspace(2:), problem, options, error)
        call check(error%status == TW_SHORT_WORKSPACE, "a short workspace is refused")
        solver = tw_init(workspace, problem, options, error)
        call check(error%status == TW_OK, error%message)
        call check(tw_start(solver, ORIGIN) == TW_OK, "starts")
        call check_solves(solver, "element Hessians")
    end subroutine

    subroutine solves_again_warm_and_with_new_bounds()
        type(tw_solver) :: solver
        type(tw_result) :: result
        real(dp) :: strided(4) = [0.75_dp, 9.0_dp, 0.25_dp, 9.0_dp]

        solver = tw_create(stated())
        call check(tw_warm_start(solver, strided(1::2), MULTIPLIERS, BOUND_MULTIPLIERS) == TW_OK, "warm")
        call check_solves(solver, "from given multipliers")
        call check(tw_set_bounds(solver, c_upper=[2.0_dp]) == TW_OK, "new bounds")
        call check(tw_warm_start(solver) == TW_OK, "warm from the last result")
        result = finish(solver)
        call check(near(result%x, [1.5_dp, 0.5_dp]), "the new bounds hold")
        call check(tw_start(solver, ORIGIN) == TW_OK, "starts again")
        call tw_stop(solver)
        result = finish(solver)
        call check(result%status == TW_STOPPED, "stops")
        call tw_destroy(solver)
        call tw_destroy(solver)
    end subroutine

    subroutine check_refused(problem, words)
        type(tw_problem), intent(in) :: problem
        character(*), intent(in) :: words
        type(tw_solver) :: solver
        type(tw_error) :: error
        type(tw_result) :: result

        call check(tw_workspace_size(problem, error=error) == 0, words)
        call check(index(error%message, words) > 0, trim(error%message)//" has "//words)
        solver = tw_create(problem)
        call check(tw_start(solver, ORIGIN) == TW_BAD_INPUT, "a failed solver does not start")
        call check(tw_set_bounds(solver) == TW_BAD_INPUT, "a failed solver takes no bounds")
        result = finish(solver)
        call check(result%message == error%message, "a failed solver's result says why")
    end subroutine

    subroutine short_arrays_are_refused_by_name()
        type(tw_problem) :: problem
        type(tw_solver) :: solver
        type(tw_result) :: result

        problem = stated()
        problem%x_lower = [0.0_dp]
        call check_refused(problem, "x_lower has length 1, but needs 2")
        problem%jacobian = tw_pattern(TW_COMPRESSED_ROWS, starts=STARTS, cols=COLS(:3))
        call check_refused(problem, "jacobian%cols has length 3, but needs 4")
        problem%jacobian = tw_pattern(TW_COMPRESSED_ROWS, starts=STARTS(:3), cols=COLS)
        call check_refused(problem, "jacobian%starts has length 3")
        problem = stated()
        problem%jacobian%cols(4) = 0
        call check_refused(problem, "cols")

        solver = tw_create(stated())
        call check(tw_start(solver, [0.0_dp]) == TW_BAD_INPUT, "a short x0 is refused")
        result = finish(solver)
        call check(index(result%message, "x0 has length 1") > 0, result%message)
        call check(tw_start(solver, ORIGIN) == TW_OK, "a refusal does not last")
        call check_solves(solver, "after a refusal")
        call tw_destroy(solver)
    end subroutine

    integer function give_values(x, out, data)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: out(:)
        class(*), pointer, intent(in) :: data

        out = values_at(x)
        give_values = merge(0, 1, associated(data))
    end function

    integer function stop_at_limit(result, data)
        type(tw_result), intent(in) :: result
        class(*), pointer, intent(in) :: data

        stop_at_limit = 1
        select type (data)
        type is (integer)
            if (result%iterations < data) stop_at_limit = 0
        end select
    end function

    subroutine callbacks_solve_and_stop()
        type(tw_options) :: options
        type(tw_solver) :: solver
        type(tw_callbacks) :: callbacks
        type(tw_error) :: error
        integer, target :: limit = 1000

        callbacks%values => give_values
        callbacks%new_iterate => stop_at_limit
        callbacks%data => limit
        solver = tw_create(stated())
        call check(tw_solve(solver, callbacks=callbacks) == TW_BAD_INPUT, "needs a start")
        call check(tw_solve(solver, ORIGIN, callbacks, error) == TW_BAD_INPUT, "needs a Jacobian")
        call check(index(error%message, "jacobian callback") > 0, error%message)
        call tw_destroy(solver)

        options = tw_default_options()
        call check(tw_set_option(options, "derivatives ", "values  ") == TW_OK, "takes padded text")
        solver = tw_create(stated(), options)
        call check(tw_solve(solver, ORIGIN, callbacks, error) == TW_OK, "solves by callbacks")
        call check_solves(solver, "callbacks")
        limit = 1
        call check(tw_solve(solver, ORIGIN, callbacks) == TW_STOPPED, "a callback stops")
        call tw_destroy(solver)
    end subroutine

    subroutine text_arrives_as_fortran_strings()
        type(tw_options) :: options
        type(tw_option_info) :: info
        type(tw_error) :: error
        type(tw_result) :: result
        character(20) :: version

        options = tw_default_options()
        call check(tw_set_option(options, "tolerance", "1d-6") == TW_OK, "sets an option")
        call check(options%tolerance == 1d-6 .and. options%max_iterations == 10000, "has its fields")
        call check(tw_set_option(options, "tol", "1", error) == TW_BAD_INPUT, "refuses a name")
        call check(error%message == 'there is no option named "tol"; the nearest is tolerance', &
                   error%message)
        call check(tw_describe_option(1, info) == TW_OK, "describes the first option")
        call check(info%name == "derivatives" .and. info%default_value == "jacobian", info%name)
        call check(tw_describe_option(tw_option_count(), info) == TW_OK, "describes the last")
        call check(tw_describe_option(0, info) == TW_BAD_INPUT, "counts options from 1")
        call check(tw_status_name(TW_TIME_LIMIT)//"." == "time_limit.", "names a status")
        write (version, '(i0, 2(".", i0))') TW_VERSION_MAJOR, TW_VERSION_MINOR, TW_VERSION_PATCH
        call check(tw_version() == version, "has the version")
        result = tw_result(status=TW_STALLED, message="why", iterations=7, restoring=.true.)
        call check(index(tw_format_table_row(result), "    7r") == 1, "formats a row")
        call check(len(tw_format_table_row(result)) == len(tw_format_table_header()), "and a header")
        call check(index(tw_format_summary(result), "stalled: why"//new_line("a")) > 0, "and a summary")
    end subroutine
end module

program test_module
    use module_tests
    implicit none

    call text_arrives_as_fortran_strings()
    call solves_in_a_workspace_with_element_hessians()
    call checks_derivatives()
    call detects_a_pattern()
    call solves_again_warm_and_with_new_bounds()
    call short_arrays_are_refused_by_name()
    call callbacks_solve_and_stop()
end program
