! The detection of a Jacobian's pattern, with Fortran's arguments.
module thalweg_detection
    use thalweg_types
    implicit none
    private
    public :: tw_detection_size, tw_start_detection, tw_step_detection, tw_get_pattern

    ! A detector whose start failed is done at once, and tw_get_pattern says why.
    type, public :: tw_detector
        private
        type(c_ptr) :: handle = c_null_ptr
        integer :: n = 0
        type(tw_error) :: refusal = tw_error(TW_BAD_INPUT, "the detection is not started")
    end type

contains

    ! In bytes, as in C. A workspace needs (bytes + 7) / 8 elements.
    integer(c_size_t) function tw_detection_size(problem, max_entries, error) result(bytes)
        type(tw_problem), intent(in) :: problem
        integer, intent(in) :: max_entries
        type(tw_error), intent(out), optional :: error
        type(c_error) :: raw

        bytes = c_detection_size(c_problem(problem%kind, problem%n_variables, problem%n_terms, &
                                           problem%n_constraints, problem%index_base, c_pattern(), &
                                           c_pattern()), max_entries, raw)
        if (present(error)) error = error_from_c(raw)
    end function

    ! The workspace must be a contiguous TARGET, as for tw_init.
    type(tw_detector) function tw_start_detection(workspace, problem, max_entries, x, error) &
        result(detector)
        real(c_double), pointer, contiguous, intent(in) :: workspace(:)
        type(tw_problem), intent(in), target :: problem
        integer, intent(in) :: max_entries
        real(c_double), intent(in), contiguous, target :: x(:)
        type(tw_error), intent(out), optional :: error
        type(converted_arrays), target :: held
        type(c_problem) :: raw_problem
        type(c_error) :: raw_error
        type(c_ptr) :: at

        detector%refusal = tw_error(TW_BAD_INPUT, "the workspace is not allocated")
        if (associated(workspace)) detector%refusal = tw_error()
        detector%n = problem%n_variables
        raw_problem = problem_to_c(problem, held, detector%refusal)
        at = reals_at("x", x, detector%n, detector%refusal)
        if (detector%refusal%status == TW_OK) then
            detector%handle = c_start_detection(reals_at("workspace", workspace, 0, detector%refusal), &
                                                size(workspace, kind=c_size_t)*c_sizeof(0.0_c_double), &
                                                raw_problem, max_entries, at, raw_error)
            detector%refusal = error_from_c(raw_error)
        end if
        if (present(error)) error = detector%refusal
    end function

    integer function tw_step_detection(detector, request) result(task)
        type(tw_detector), intent(inout) :: detector
        type(tw_request), intent(out) :: request
        type(c_request) :: raw

        task = c_step_detection(detector%handle, raw)
        request = request_from_c(raw, detector%n, 0)
    end function

    ! The pattern gets arrays of its own, so it outlives the workspace.
    integer function tw_get_pattern(detector, pattern, error) result(status)
        type(tw_detector), intent(in) :: detector
        type(tw_pattern), intent(out) :: pattern
        type(tw_error), intent(out), optional :: error
        integer(c_int), pointer, contiguous :: rows(:), cols(:)
        type(c_pattern) :: raw
        type(c_error) :: raw_error

        status = detector%refusal%status
        if (present(error)) error = detector%refusal
        if (status /= TW_OK) return
        status = c_get_pattern(detector%handle, raw, raw_error)
        if (present(error)) error = error_from_c(raw_error)
        if (status /= TW_OK) return
        call c_f_pointer(raw%rows, rows, [raw%nnz])
        call c_f_pointer(raw%cols, cols, [raw%nnz])
        pattern = tw_pattern(raw%format, raw%nnz, rows, cols)
    end function
end module
