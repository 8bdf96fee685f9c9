! The functions of thalweg.h with Fortran's arguments. What C lets be NULL is optional.
module thalweg_procedures
    use thalweg_types
    implicit none
    private
    public :: tw_default_options, tw_set_option, tw_option_count, tw_describe_option
    public :: tw_workspace_size, tw_init, tw_create, tw_destroy, tw_set_bounds, tw_set_pieces
    public :: tw_start, tw_warm_start, tw_step, tw_stop, tw_get_result, tw_solve
    public :: tw_start_check, tw_finding_count, tw_get_finding
    public :: tw_format_table_header, tw_format_table_row, tw_format_summary
    public :: tw_status_name, tw_version

    ! A solver whose set-up failed is safe to use: it is done at once, and its result says why.
    type, public :: tw_solver
        private
        type(c_ptr) :: handle = c_null_ptr
        integer :: n = 0, n_rows = 0, n_constraints = 0, n_pieces = 0
        ! A failure that the C result does not hold.
        type(tw_error) :: refusal = tw_error(TW_BAD_INPUT, "the solver is not set up")
    end type

contains

    ! Options

    type(tw_options) function tw_default_options()
        tw_default_options = c_default_options()
    end function

    integer function tw_set_option(options, name, value, error) result(status)
        type(tw_options), intent(inout) :: options
        character(*), intent(in) :: name, value
        type(tw_error), intent(out), optional :: error
        type(c_error) :: raw

        status = c_set_option(options, trim(name)//c_null_char, trim(value)//c_null_char, raw)
        if (present(error)) error = error_from_c(raw)
    end function

    integer function tw_option_count()
        tw_option_count = c_option_count()
    end function

    ! The index runs from 1 to tw_option_count().
    integer function tw_describe_option(index, info) result(status)
        integer, intent(in) :: index
        type(tw_option_info), intent(out) :: info
        type(c_option_info) :: raw

        status = c_describe_option(max(index, 0) - 1, raw)
        if (status /= TW_OK) return
        call copy_text(raw%name, info%name)
        call copy_text(raw%values, info%values)
        call copy_text(raw%default_value, info%default_value)
        call copy_text(raw%description, info%description)
    end function

    type(tw_options) function or_defaults(options)
        type(tw_options), intent(in), optional :: options

        if (present(options)) then
            or_defaults = options
        else
            or_defaults = c_default_options()
        end if
    end function

    ! Setting up

    ! In bytes, as in C. A workspace needs (bytes + 7) / 8 elements.
    integer(c_size_t) function tw_workspace_size(problem, options, error) result(bytes)
        type(tw_problem), intent(in), target :: problem
        type(tw_options), intent(in), optional :: options
        type(tw_error), intent(out), optional :: error
        type(converted_arrays), target :: held
        type(c_problem) :: raw_problem
        type(c_error) :: raw_error
        type(tw_error) :: outcome

        bytes = 0
        raw_problem = problem_to_c(problem, held, outcome)
        if (outcome%status == TW_OK) then
            bytes = c_workspace_size(raw_problem, or_defaults(options), raw_error)
            if (bytes == 0) outcome = error_from_c(raw_error)
        end if
        if (present(error)) error = outcome
    end function

    ! The solver lives on in the workspace. Declaring that a pointer makes the compiler insist on a
    ! contiguous TARGET, of which it never passes a copy.
    type(tw_solver) function tw_init(workspace, problem, options, error) result(solver)
        real(c_double), pointer, contiguous, intent(in) :: workspace(:)
        type(tw_problem), intent(in) :: problem
        type(tw_options), intent(in), optional :: options
        type(tw_error), intent(out), optional :: error

        solver%refusal = tw_error(TW_BAD_INPUT, "the workspace is not allocated")
        if (associated(workspace)) solver = set_up(problem, or_defaults(options), workspace)
        if (present(error)) error = solver%refusal
    end function

    type(tw_solver) function tw_create(problem, options, error) result(solver)
        type(tw_problem), intent(in) :: problem
        type(tw_options), intent(in), optional :: options
        type(tw_error), intent(out), optional :: error

        solver = set_up(problem, or_defaults(options))
        if (present(error)) error = solver%refusal
    end function

    type(tw_solver) function set_up(problem, options, workspace) result(solver)
        type(tw_problem), intent(in), target :: problem
        type(tw_options), intent(in) :: options
        real(c_double), intent(inout), target, optional :: workspace(:)
        type(converted_arrays), target :: held
        type(c_problem) :: raw_problem
        type(c_error) :: raw_error

        solver%refusal = tw_error()
        raw_problem = problem_to_c(problem, held, solver%refusal)
        if (solver%refusal%status /= TW_OK) return
        if (present(workspace)) then
            solver%handle = c_init(reals_at("workspace", workspace, 0, solver%refusal), &
                                   size(workspace, kind=c_size_t)*c_sizeof(0.0_c_double), &
                                   raw_problem, options, raw_error)
        else
            solver%handle = c_create(raw_problem, options, raw_error)
        end if
        if (c_associated(solver%handle)) then
            solver%n = problem%n_variables
            solver%n_rows = problem%n_terms + problem%n_constraints
            solver%n_constraints = problem%n_constraints
            solver%n_pieces = raw_problem%n_pieces
        else
            solver%refusal = error_from_c(raw_error)
        end if
    end function

    subroutine tw_destroy(solver)
        type(tw_solver), intent(inout) :: solver

        call c_destroy(solver%handle)
        solver = tw_solver()
    end subroutine

    integer function tw_set_bounds(solver, x_lower, x_upper, c_lower, c_upper, error) result(status)
        type(tw_solver), intent(inout) :: solver
        real(c_double), intent(in), contiguous, target, optional :: x_lower(:), x_upper(:)
        real(c_double), intent(in), contiguous, target, optional :: c_lower(:), c_upper(:)
        type(tw_error), intent(out), optional :: error
        type(c_ptr) :: at(4)
        type(c_error) :: raw
        type(tw_error) :: outcome

        if (.not. c_associated(solver%handle)) outcome = solver%refusal
        at = c_null_ptr
        if (present(x_lower)) at(1) = reals_at("x_lower", x_lower, solver%n, outcome)
        if (present(x_upper)) at(2) = reals_at("x_upper", x_upper, solver%n, outcome)
        if (present(c_lower)) at(3) = reals_at("c_lower", c_lower, solver%n_constraints, outcome)
        if (present(c_upper)) at(4) = reals_at("c_upper", c_upper, solver%n_constraints, outcome)
        if (outcome%status == TW_OK) then
            if (c_set_bounds(solver%handle, at(1), at(2), at(3), at(4), raw) /= TW_OK) &
                outcome = error_from_c(raw)
        end if
        status = outcome%status
        if (present(error)) error = outcome
    end function

    integer function tw_set_pieces(solver, pieces, error) result(status)
        type(tw_solver), intent(inout) :: solver
        type(tw_piece), intent(in), target :: pieces(:)
        type(tw_error), intent(out), optional :: error
        type(c_piece), target :: raw_pieces(solver%n_pieces)
        type(c_ptr) :: at
        type(c_error) :: raw
        type(tw_error) :: outcome

        if (.not. c_associated(solver%handle)) outcome = solver%refusal
        at = pieces_at(pieces, solver%n_pieces, raw_pieces, outcome)
        if (outcome%status == TW_OK) then
            if (c_set_pieces(solver%handle, at, raw) /= TW_OK) outcome = error_from_c(raw)
        end if
        status = outcome%status
        if (present(error)) error = outcome
    end function

    ! Solving

    integer function tw_start(solver, x0) result(status)
        type(tw_solver), intent(inout) :: solver
        real(c_double), intent(in), contiguous, target :: x0(:)
        type(c_ptr) :: at

        if (c_associated(solver%handle)) solver%refusal = tw_error()
        at = reals_at("x0", x0, solver%n, solver%refusal)
        status = solver%refusal%status
        if (status == TW_OK) status = c_start(solver%handle, at)
    end function

    integer function tw_warm_start(solver, x0, multipliers, bound_multipliers) result(status)
        type(tw_solver), intent(inout) :: solver
        real(c_double), intent(in), contiguous, target, optional :: x0(:), multipliers(:)
        real(c_double), intent(in), contiguous, target, optional :: bound_multipliers(:)
        type(c_ptr) :: at(3)

        if (c_associated(solver%handle)) solver%refusal = tw_error()
        at = c_null_ptr
        if (present(x0)) at(1) = reals_at("x0", x0, solver%n, solver%refusal)
        if (present(multipliers)) &
            at(2) = reals_at("multipliers", multipliers, solver%n_rows, solver%refusal)
        if (present(bound_multipliers)) &
            at(3) = reals_at("bound_multipliers", bound_multipliers, solver%n, solver%refusal)
        status = solver%refusal%status
        if (status == TW_OK) status = c_warm_start(solver%handle, at(1), at(2), at(3))
    end function

    integer function tw_step(solver, request) result(task)
        type(tw_solver), intent(inout) :: solver
        type(tw_request), intent(out) :: request
        type(c_request) :: raw

        task = TW_DONE
        if (solver%refusal%status /= TW_OK) return
        task = c_step(solver%handle, raw)
        request = request_from_c(raw, solver%n, solver%n_rows)
    end function

    subroutine tw_stop(solver)
        type(tw_solver), intent(inout) :: solver

        if (c_associated(solver%handle)) call c_stop(solver%handle)
    end subroutine

    type(tw_result) function tw_get_result(solver) result(result)
        type(tw_solver), intent(in) :: solver

        if (c_associated(solver%handle)) &
            result = result_from_c(c_get_result(solver%handle), solver%n, solver%n_rows, &
                                   solver%n_constraints)
        if (solver%refusal%status == TW_OK) return
        result%status = solver%refusal%status
        result%message = solver%refusal%message
    end function

    ! Recursive, for a callback may solve a problem of its own.
    recursive integer function tw_solve(solver, x0, callbacks, error) result(status)
        type(tw_solver), intent(inout) :: solver
        real(c_double), intent(in), contiguous, optional :: x0(:)
        type(tw_callbacks), intent(in) :: callbacks
        type(tw_error), intent(out), optional :: error
        type(tw_request) :: request
        type(tw_result) :: result
        type(tw_error) :: outcome

        if (present(x0)) status = tw_start(solver, x0)
        result = tw_get_result(solver)
        if (.not. present(x0) .and. result%status /= TW_RUNNING) &
            outcome = tw_error(TW_BAD_INPUT, "x0 is absent, and no solve is under way")
        do while (tw_step(solver, request) /= TW_DONE)
            if (answer(callbacks, request, solver, outcome) /= 0) call tw_stop(solver)
        end do
        result = tw_get_result(solver)
        if (outcome%status == TW_OK) outcome = tw_error(result%status, result%message)
        status = outcome%status
        if (present(error)) error = outcome
    end function

    ! Returns 0 to go on.
    recursive integer function answer(callbacks, request, solver, error) result(verdict)
        type(tw_callbacks), intent(in) :: callbacks
        type(tw_request), intent(in) :: request
        type(tw_solver), intent(in) :: solver
        type(tw_error), intent(inout) :: error
        character(*), parameter :: NAMES(TW_EVAL_VALUES:TW_EVAL_HESSIAN) = &
                                   ["values  ", "jacobian", "hessian "]

        verdict = 0
        if (request%task == TW_NEW_ITERATE) then
            if (associated(callbacks%new_iterate)) &
                verdict = callbacks%new_iterate(tw_get_result(solver), callbacks%data)
        else if (request%task == TW_EVAL_VALUES .and. associated(callbacks%values)) then
            verdict = callbacks%values(request%x, request%out, callbacks%data)
        else if (request%task == TW_EVAL_JACOBIAN .and. associated(callbacks%jacobian)) then
            verdict = callbacks%jacobian(request%x, request%out, callbacks%data)
        else if (request%task == TW_EVAL_HESSIAN .and. associated(callbacks%hessian)) then
            verdict = callbacks%hessian(request%x, request%weights, request%out, callbacks%data)
        else
            error = tw_error(TW_BAD_INPUT, "the "//trim(NAMES(request%task))// &
                             " callback is not set, but the option derivatives calls for it")
            verdict = 1
        end if
    end function

    ! Checking derivatives

    integer function tw_start_check(solver, x0) result(status)
        type(tw_solver), intent(inout) :: solver
        real(c_double), intent(in), contiguous, target :: x0(:)

        status = tw_start(solver, x0) ! which checks the array
        if (status == TW_OK) status = c_start_check(solver%handle, c_loc(x0))
    end function

    integer function tw_finding_count(solver)
        type(tw_solver), intent(in) :: solver

        tw_finding_count = c_finding_count(solver%handle)
    end function

    ! The index runs from 1 to tw_finding_count(solver).
    integer function tw_get_finding(solver, index, finding) result(status)
        type(tw_solver), intent(in) :: solver
        integer, intent(in) :: index
        type(tw_finding), intent(out) :: finding
        type(c_finding) :: raw

        status = c_get_finding(solver%handle, max(index, 0) - 1, raw)
        if (status /= TW_OK) return
        finding = tw_finding(raw%fault, raw%row, raw%col, raw%entry, raw%given, raw%estimate)
        call copy_text(raw%message, finding%message)
    end function

    ! Reporting. Each returns its text, with no trailing blanks.

    function text_of(letters, length) result(text)
        character(kind=c_char), intent(in) :: letters(*)
        integer, intent(in) :: length
        character(length) :: text

        call copy_text(letters, text)
    end function

    function tw_format_table_header() result(text)
        character(:), allocatable :: text
        character(kind=c_char) :: buffer(TW_REPORT_SIZE)
        integer :: length

        length = c_format_table_header(buffer, c_sizeof(buffer))
        text = text_of(buffer, length)
    end function

    function tw_format_table_row(result) result(text)
        type(tw_result), intent(in) :: result
        character(:), allocatable :: text
        character(kind=c_char) :: buffer(TW_REPORT_SIZE)
        integer :: length

        length = c_format_table_row(buffer, c_sizeof(buffer), result_to_c(result))
        text = text_of(buffer, length)
    end function

    function tw_format_summary(result) result(text)
        type(tw_result), intent(in) :: result
        character(:), allocatable :: text
        character(kind=c_char) :: buffer(TW_REPORT_SIZE)
        integer :: length

        length = c_format_summary(buffer, c_sizeof(buffer), result_to_c(result))
        text = text_of(buffer, length)
    end function

    function tw_status_name(status) result(text)
        integer, intent(in) :: status
        character(:), allocatable :: text
        character(TW_MESSAGE_SIZE) :: padded

        call copy_text_at(c_status_name(status), padded)
        text = trim(padded)
    end function

    function tw_version() result(text)
        character(:), allocatable :: text
        character(TW_MESSAGE_SIZE) :: padded

        call copy_text_at(c_version(), padded)
        text = trim(padded)
    end function
end module
