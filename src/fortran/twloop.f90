! The classic form, for codes with no modules: one subroutine, called in a loop on TASK. The caller
! owns every array, and all state is in WORK. docs/fortran.md describes the arguments.
subroutine twloop(task, kind, n, m, p, format, nnz, irow, jcol, nb, lower, upper, opts, &
                  x, f, df, phi, status, text, work, lwork)
    use, intrinsic :: iso_c_binding
    use thalweg_types
    use thalweg_procedures, only: tw_set_option
    implicit none
    integer, intent(inout) :: task
    integer, intent(in) :: kind, n, m, p, format, nnz, nb, lwork
    integer(c_int), intent(in), target :: irow(*), jcol(*)
    double precision, intent(in), target :: lower(*), upper(*)
    character(*), intent(in) :: opts
    double precision, intent(inout), target :: x(*), work(*)
    double precision, intent(inout) :: f(*), df(*), phi
    integer, intent(out) :: status
    character(*), intent(out) :: text

    ! WORK is a report, this routine's state, the multipliers, and then the solver.
    integer, parameter :: STATE_AT = 5, MULTIPLIERS_AT = 21
    integer, parameter :: REAL_BYTES = storage_size(0d0)/8
    type, bind(c) :: loop_state
        type(c_ptr) :: home ! where the state was at the start, to catch a WORK that is not the same
        type(c_ptr) :: solver
        type(c_request) :: request
    end type
    type(loop_state), pointer :: state
    type(tw_error) :: error

    state => null()
    if (lwork >= MULTIPLIERS_AT) call c_f_pointer(c_loc(work(STATE_AT)), state)
    if (task == TW_DONE) then
        call start()
    else
        call take_answer()
    end if
    if (error%status == TW_OK) then
        task = c_step(state%solver, state%request)
        call report()
    else
        task = TW_DONE
        status = error%status
        text = error%message
    end if

contains

    ! OPTS is words of the form name=value, between blanks or commas.
    type(tw_options) function options_from_text() result(options)
        integer :: first, last, equals

        options = c_default_options()
        last = 0
        do while (verify(opts(last + 1:), " ,") > 0)
            first = last + verify(opts(last + 1:), " ,")
            last = first + scan(opts(first:)//" ", " ,") - 2
            equals = first + index(opts(first:last)//"=", "=") - 1
            if (tw_set_option(options, opts(first:equals - 1), opts(equals + 1:last), error) /= TW_OK) exit
        end do
    end function

    type(c_problem) function problem_from_arguments() result(problem)
        problem%kind = kind
        problem%n_variables = n
        problem%n_terms = m
        problem%n_constraints = p
        problem%jacobian%format = format
        problem%jacobian%nnz = nnz
        if (format == TW_TRIPLETS .or. format == TW_COMPRESSED_COLUMNS) problem%jacobian%rows = c_loc(irow)
        if (format == TW_TRIPLETS .or. format == TW_COMPRESSED_ROWS) problem%jacobian%cols = c_loc(jcol)
        if (format == TW_COMPRESSED_ROWS) problem%jacobian%starts = c_loc(irow)
        if (format == TW_COMPRESSED_COLUMNS) problem%jacobian%starts = c_loc(jcol)
        if (nb /= int(n, int64) + p .and. (nb /= 0 .or. p > 0)) then
            error = tw_error(TW_BAD_INPUT, "NB must be N + P, or 0 with no bounds and no constraints")
        else if (nb > 0 .and. n > 0) then
            problem%x_lower = c_loc(lower)
            problem%x_upper = c_loc(upper)
            if (p > 0) problem%c_lower = c_loc(lower(n + 1))
            if (p > 0) problem%c_upper = c_loc(upper(n + 1))
        end if
    end function

    subroutine start()
        type(tw_options) :: options
        type(c_problem) :: problem
        type(c_error) :: raw
        type(c_ptr) :: solver
        integer(int64) :: front

        if (associated(state)) state%home = c_null_ptr
        options = options_from_text()
        problem = problem_from_arguments()
        if (error%status /= TW_OK) return
        front = MULTIPLIERS_AT - 1_int64 + max(n, 0) + max(m, 0) + max(p, 0)
        solver = c_null_ptr
        if (lwork > front) solver = c_init(c_loc(work(front + 1)), &
                                           int(lwork - front, c_size_t)*REAL_BYTES, problem, options, raw)
        if (c_associated(solver)) then
            state%home = c_loc(work(STATE_AT))
            state%solver = solver
            status = c_start(solver, c_loc(x)) ! a failure shows in the result
        else
            call explain_failure(problem, options, front)
        end if
    end subroutine

    ! Either the problem is at fault, or WORK is short and WORK(1) gets the length needed.
    subroutine explain_failure(problem, options, front)
        type(c_problem), intent(in) :: problem
        type(tw_options), intent(in) :: options
        integer(int64), intent(in) :: front
        type(c_error) :: raw
        integer(int64) :: bytes, needed

        bytes = c_workspace_size(problem, options, raw)
        needed = front + (bytes + REAL_BYTES - 1)/REAL_BYTES
        if (bytes == 0) then
            error = error_from_c(raw)
        else if (lwork >= needed) then
            error = tw_error(TW_OUT_OF_MEMORY, "the symbolic analysis ran out of memory")
        else
            call check_length("WORK", lwork, needed, error)
            error%status = TW_SHORT_WORKSPACE
            if (lwork >= 1) work(1) = dble(needed)
        end if
    end subroutine

    subroutine take_answer()
        real(c_double), pointer, contiguous :: out(:)
        type(loop_state), pointer :: home

        home => null()
        if (associated(state)) call c_f_pointer(state%home, home)
        if (.not. associated(home, state)) then
            error = tw_error(TW_BAD_INPUT, "WORK holds no solve: start with TASK = 0, and keep one WORK")
        else if (task < 0) then
            call c_stop(state%solver)
        else
            call point_at(state%request%out, state%request%out_length, out)
            if (state%request%task == TW_EVAL_VALUES) out = f(1:size(out))
            if (state%request%task == TW_EVAL_JACOBIAN) out = df(1:size(out))
        end if
    end subroutine

    subroutine report()
        type(tw_result) :: result
        real(c_double), pointer, contiguous :: point(:)
        character(kind=c_char) :: row(TW_REPORT_SIZE)

        result = result_from_c(c_get_result(state%solver), n, m + p, p)
        status = result%status
        text = ""
        if (task == TW_DONE) text = result%message
        if (task == TW_NEW_ITERATE) then
            if (c_format_table_row(row, c_sizeof(row), result_to_c(result)) > 0) call copy_text(row, text)
        end if
        if (task /= TW_DONE .and. task /= TW_NEW_ITERATE) then
            call point_at(state%request%x, int(n, c_size_t), point)
            x(1:n) = point
        else if (status /= TW_BAD_INPUT) then
            x(1:n) = result%x
            f(1:m + p) = result%values
            phi = result%objective
            work(2:4) = [dble(result%iterations), result%violation, result%optimality]
            work(MULTIPLIERS_AT:MULTIPLIERS_AT + m + p - 1) = result%multipliers
            work(MULTIPLIERS_AT + m + p:MULTIPLIERS_AT + m + p + n - 1) = result%bound_multipliers
        end if
    end subroutine
end subroutine
