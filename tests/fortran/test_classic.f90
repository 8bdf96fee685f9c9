program test_classic
    use thalweg
    use checks
    implicit none
    external :: twloop
    real(dp), parameter :: LOWER(3) = [-1d20, 0.25d0, -1d20], UPPER(3) = [1d20, 1d20, 1d0]
    real(dp), allocatable :: work(:)
    real(dp) :: x(2), f(3), df(4), phi
    integer :: task, status, needed, form = TW_TRIPLETS, irow(4) = ROWS, jcol(4) = COLS, nb = 3
    character(100) :: text, opts = ""

    allocate (work(1))
    call solve()
    call check(status == TW_SHORT_WORKSPACE, "a short WORK is refused")
    needed = nint(work(1))
    deallocate (work)
    allocate (work(needed - 1))
    call solve()
    call check(status == TW_SHORT_WORKSPACE, "WORK(1) is the least length")
    deallocate (work)
    allocate (work(needed), source=0d0)

    task = TW_EVAL_VALUES
    call step()
    call check(task == TW_DONE .and. status == TW_BAD_INPUT, "a call with no start is refused")

    call check_solves("triplets")
    opts = " tolerance=1d-9,max_iterations=0 "
    call solve()
    call check(status == TW_ITERATION_LIMIT, "options are read")
    opts = "tolerance"
    call solve()
    call check(status == TW_BAD_INPUT .and. index(text, "tolerance") > 0, "an option needs a value")
    opts = ""
    nb = 2
    call solve()
    call check(status == TW_BAD_INPUT .and. index(text, "NB") > 0, "a wrong NB is refused")
    nb = 3

    task = TW_DONE
    call step()
    task = -1
    call step()
    call check(task == TW_DONE .and. status == TW_STOPPED, "a negative TASK stops")

    deallocate (work)
    allocate (work(2*needed))
    form = TW_COMPRESSED_ROWS
    irow = STARTS
    call check_solves("compressed rows")
    jcol(4) = 3
    call solve()
    call check(status == TW_BAD_INPUT .and. index(text, "cols") > 0, "a bad index is refused")
    deallocate (work)

contains

    subroutine step()
        call twloop(task, TW_NLP, 2, 2, 1, form, 4, irow, jcol, nb, LOWER, UPPER, opts, &
                    x, f, df, phi, status, text, work, size(work))
    end subroutine

    subroutine solve()
        x = 0
        task = TW_DONE
        do
            call step()
            if (task == TW_DONE) exit
            if (task == TW_EVAL_VALUES) f = values_at(x)
            if (task == TW_EVAL_JACOBIAN) df = jacobian_at(x)
            if (task == TW_NEW_ITERATE) call check(index(text, "e+") > 0, "an iterate has its row")
        end do
    end subroutine

    subroutine check_solves(claim)
        character(*), intent(in) :: claim

        call solve()
        call check(status == TW_OK, claim//": "//text)
        call check(near([x, f, phi], [SOLUTION, values_at(SOLUTION), OPTIMUM]), claim//": X, F and PHI")
        call check(near(work(21:25), [MULTIPLIERS, BOUND_MULTIPLIERS]), claim//": multipliers")
        call check(work(2) >= 1 .and. all(work(3:4) <= 1d-8), claim//": the report")
    end subroutine
end program
