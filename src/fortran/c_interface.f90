! The structs and functions of thalweg.h exactly as C has them, with c_ in place of tw_, and the
! passage of strings. Users do not see this module.
module thalweg_c_interface
    use, intrinsic :: iso_c_binding
    use thalweg_constants
    implicit none

    type, bind(c) :: c_error
        integer(c_int) :: status
        character(kind=c_char) :: message(TW_MESSAGE_SIZE)
    end type

    type, bind(c) :: c_piece
        integer(c_int) :: loss = 0, n_terms = 0
        real(c_double) :: parameter = 0
        integer(c_int) :: n_groups = 0
        type(c_ptr) :: group_sizes = c_null_ptr, weights = c_null_ptr
        integer(c_int) :: role = TW_IN_OBJECTIVE, constraint = 0
    end type

    type, bind(c) :: c_pattern
        integer(c_int) :: format = TW_NO_PATTERN, nnz = 0
        type(c_ptr) :: rows = c_null_ptr, cols = c_null_ptr, starts = c_null_ptr
    end type

    type, bind(c) :: c_problem
        integer(c_int) :: kind = 0, n_variables = 0, n_terms = 0, n_constraints = 0, index_base = 1
        type(c_pattern) :: jacobian, hessian
        type(c_ptr) :: x_lower = c_null_ptr, x_upper = c_null_ptr
        type(c_ptr) :: c_lower = c_null_ptr, c_upper = c_null_ptr
        type(c_ptr) :: is_linear = c_null_ptr
        integer(c_int) :: n_pieces = 0
        type(c_ptr) :: pieces = c_null_ptr
    end type

    type, bind(c) :: c_option_info
        character(kind=c_char), dimension(TW_MESSAGE_SIZE) :: name, values, default_value, description
    end type

    type, bind(c) :: c_request
        integer(c_int) :: task = TW_DONE
        type(c_ptr) :: x = c_null_ptr, weights = c_null_ptr, out = c_null_ptr
        integer(c_size_t) :: out_length = 0
        integer(c_int) :: n_needed = 0
        type(c_ptr) :: needed = c_null_ptr
    end type

    type, bind(c) :: c_result
        integer(c_int) :: status
        character(kind=c_char) :: message(TW_MESSAGE_SIZE)
        real(c_double) :: objective, violation, optimality
        type(c_ptr) :: x, values, multipliers, bound_multipliers
        integer(c_int) :: iterations, value_evaluations, jacobian_evaluations, hessian_evaluations
        integer(c_int) :: factorizations, restarts, cg_iterations
        real(c_double) :: barrier, step_length
        integer(c_int) :: restoring
        real(c_double) :: objective_unit
        type(c_ptr) :: variable_units, constraint_units
    end type

    type, bind(c) :: c_finding
        integer(c_int) :: fault, row, col, entry
        real(c_double) :: given, estimate
        character(kind=c_char) :: message(TW_MESSAGE_SIZE)
    end type

    interface
        type(tw_options) function c_default_options() bind(c, name="tw_default_options")
            import
        end function

        integer(c_int) function c_set_option(options, name, value, error) bind(c, name="tw_set_option")
            import
            type(tw_options), intent(inout) :: options
            character(kind=c_char), intent(in) :: name(*), value(*)
            type(c_error), intent(out) :: error
        end function

        integer(c_int) function c_option_count() bind(c, name="tw_option_count")
            import
        end function

        integer(c_int) function c_describe_option(index, info) bind(c, name="tw_describe_option")
            import
            integer(c_int), value :: index
            type(c_option_info), intent(out) :: info
        end function

        integer(c_size_t) function c_workspace_size(problem, options, error) &
            bind(c, name="tw_workspace_size")
            import
            type(c_problem), intent(in) :: problem
            type(tw_options), intent(in) :: options
            type(c_error), intent(out) :: error
        end function

        type(c_ptr) function c_init(workspace, bytes, problem, options, error) bind(c, name="tw_init")
            import
            type(c_ptr), value :: workspace
            integer(c_size_t), value :: bytes
            type(c_problem), intent(in) :: problem
            type(tw_options), intent(in) :: options
            type(c_error), intent(out) :: error
        end function

        type(c_ptr) function c_create(problem, options, error) bind(c, name="tw_create")
            import
            type(c_problem), intent(in) :: problem
            type(tw_options), intent(in) :: options
            type(c_error), intent(out) :: error
        end function

        subroutine c_destroy(solver) bind(c, name="tw_destroy")
            import
            type(c_ptr), value :: solver
        end subroutine

        integer(c_int) function c_set_bounds(solver, x_lower, x_upper, c_lower, c_upper, error) &
            bind(c, name="tw_set_bounds")
            import
            type(c_ptr), value :: solver, x_lower, x_upper, c_lower, c_upper
            type(c_error), intent(out) :: error
        end function

        integer(c_int) function c_set_pieces(solver, pieces, error) bind(c, name="tw_set_pieces")
            import
            type(c_ptr), value :: solver, pieces
            type(c_error), intent(out) :: error
        end function

        integer(c_int) function c_start(solver, x0) bind(c, name="tw_start")
            import
            type(c_ptr), value :: solver, x0
        end function

        integer(c_int) function c_warm_start(solver, x0, multipliers, bound_multipliers) &
            bind(c, name="tw_warm_start")
            import
            type(c_ptr), value :: solver, x0, multipliers, bound_multipliers
        end function

        integer(c_int) function c_step(solver, request) bind(c, name="tw_step")
            import
            type(c_ptr), value :: solver
            type(c_request), intent(inout) :: request
        end function

        subroutine c_stop(solver) bind(c, name="tw_stop")
            import
            type(c_ptr), value :: solver
        end subroutine

        type(c_ptr) function c_get_result(solver) bind(c, name="tw_get_result")
            import
            type(c_ptr), value :: solver
        end function

        integer(c_int) function c_start_check(solver, x0) bind(c, name="tw_start_check")
            import
            type(c_ptr), value :: solver, x0
        end function

        integer(c_int) function c_finding_count(solver) bind(c, name="tw_finding_count")
            import
            type(c_ptr), value :: solver
        end function

        integer(c_int) function c_get_finding(solver, index, finding) bind(c, name="tw_get_finding")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: index
            type(c_finding), intent(out) :: finding
        end function

        integer(c_size_t) function c_detection_size(problem, max_entries, error) &
            bind(c, name="tw_detection_size")
            import
            type(c_problem), intent(in) :: problem
            integer(c_int), value :: max_entries
            type(c_error), intent(out) :: error
        end function

        type(c_ptr) function c_start_detection(workspace, bytes, problem, max_entries, x, error) &
            bind(c, name="tw_start_detection")
            import
            type(c_ptr), value :: workspace, x
            integer(c_size_t), value :: bytes
            type(c_problem), intent(in) :: problem
            integer(c_int), value :: max_entries
            type(c_error), intent(out) :: error
        end function

        integer(c_int) function c_step_detection(detector, request) bind(c, name="tw_step_detection")
            import
            type(c_ptr), value :: detector
            type(c_request), intent(inout) :: request
        end function

        integer(c_int) function c_get_pattern(detector, pattern, error) bind(c, name="tw_get_pattern")
            import
            type(c_ptr), value :: detector
            type(c_pattern), intent(inout) :: pattern
            type(c_error), intent(out) :: error
        end function

        integer(c_int) function c_format_table_header(buffer, size) &
            bind(c, name="tw_format_table_header")
            import
            character(kind=c_char), intent(out) :: buffer(*)
            integer(c_size_t), value :: size
        end function

        integer(c_int) function c_format_table_row(buffer, size, result) &
            bind(c, name="tw_format_table_row")
            import
            character(kind=c_char), intent(out) :: buffer(*)
            integer(c_size_t), value :: size
            type(c_result), intent(in) :: result
        end function

        integer(c_int) function c_format_summary(buffer, size, result) bind(c, name="tw_format_summary")
            import
            character(kind=c_char), intent(out) :: buffer(*)
            integer(c_size_t), value :: size
            type(c_result), intent(in) :: result
        end function

        type(c_ptr) function c_status_name(status) bind(c, name="tw_status_name")
            import
            integer(c_int), value :: status
        end function

        type(c_ptr) function c_version() bind(c, name="tw_version")
            import
        end function
    end interface

contains

    ! Copies a C string, cut or padded with blanks to fit. It reads nothing beyond the zero.
    subroutine copy_text(letters, text)
        character(kind=c_char), intent(in) :: letters(*)
        character(*), intent(out) :: text
        integer :: i

        text = ""
        do i = 1, len(text)
            if (letters(i) == c_null_char) exit
            text(i:i) = letters(i)
        end do
    end subroutine

    subroutine copy_text_at(address, text)
        type(c_ptr), intent(in) :: address
        character(*), intent(out) :: text
        character(kind=c_char), pointer, contiguous :: letters(:)

        call c_f_pointer(address, letters, [len(text)])
        call copy_text(letters, text)
    end subroutine
end module
