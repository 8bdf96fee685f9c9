! The structs of thalweg.h with Fortran's arrays and strings, and their passage to and from C.
module thalweg_types
    use, intrinsic :: iso_fortran_env, only: int64
    use thalweg_c_interface
    implicit none

    type :: tw_error
        integer :: status = TW_OK
        character(TW_MESSAGE_SIZE) :: message = ""
    end type

    ! An array that is not allocated is C's NULL. n_groups may be left at 0, for size(group_sizes).
    type :: tw_piece
        integer :: loss = 0, n_terms = 0
        real(c_double) :: parameter = 0
        integer :: n_groups = 0
        integer(c_int), allocatable :: group_sizes(:)
        real(c_double), allocatable :: weights(:)
        integer :: role = TW_IN_OBJECTIVE, constraint = 0
    end type

    ! Triplets may leave nnz at 0, for size(rows).
    type :: tw_pattern
        integer :: format = TW_NO_PATTERN, nnz = 0
        integer(c_int), allocatable :: rows(:), cols(:), starts(:)
    end type

    ! n_pieces may be left at 0, for size(pieces).
    type :: tw_problem
        integer :: kind = 0, n_variables = 0, n_terms = 0, n_constraints = 0, index_base = 1
        type(tw_pattern) :: jacobian = tw_pattern(), hessian = tw_pattern()
        real(c_double), allocatable :: x_lower(:), x_upper(:), c_lower(:), c_upper(:)
        logical, allocatable :: is_linear(:)
        integer :: n_pieces = 0
        type(tw_piece), allocatable :: pieces(:)
    end type

    ! Those of a problem's arrays that C needs in another form.
    type :: converted_arrays
        integer(c_int), allocatable :: is_linear(:)
        type(c_piece), allocatable :: pieces(:)
    end type

    type :: tw_option_info
        character(TW_MESSAGE_SIZE) :: name = "", values = "", default_value = "", description = ""
    end type

    ! The arrays of a request and of a result are the solver's own. Write only to out.
    type :: tw_request
        integer :: task = TW_DONE
        real(c_double), pointer, contiguous :: x(:) => null(), weights(:) => null(), out(:) => null()
        integer(c_size_t) :: out_length = 0
        integer :: n_needed = 0
        integer(c_int), pointer, contiguous :: needed(:) => null()
    end type

    type :: tw_result
        integer :: status = TW_NOT_STARTED
        character(TW_MESSAGE_SIZE) :: message = ""
        real(c_double) :: objective = 0, violation = 0, optimality = 0
        real(c_double), pointer, contiguous :: x(:) => null(), values(:) => null()
        real(c_double), pointer, contiguous :: multipliers(:) => null(), bound_multipliers(:) => null()
        integer :: iterations = 0, value_evaluations = 0, jacobian_evaluations = 0
        integer :: hessian_evaluations = 0, factorizations = 0, restarts = 0, cg_iterations = 0
        real(c_double) :: barrier = 0, step_length = 0
        logical :: restoring = .false.
        real(c_double) :: objective_unit = 0
        real(c_double), pointer, contiguous :: variable_units(:) => null(), constraint_units(:) => null()
    end type

    type :: tw_finding
        integer :: fault = 0, row = -1, col = -1, entry = -1
        real(c_double) :: given = 0, estimate = 0
        character(TW_MESSAGE_SIZE) :: message = ""
    end type

    abstract interface
        integer function evaluation_callback(x, out, data)
            import
            real(c_double), intent(in) :: x(:)
            real(c_double), intent(out) :: out(:)
            class(*), pointer, intent(in) :: data
        end function

        integer function hessian_callback(x, weights, out, data)
            import
            real(c_double), intent(in) :: x(:), weights(:)
            real(c_double), intent(out) :: out(:)
            class(*), pointer, intent(in) :: data
        end function

        integer function iterate_callback(result, data)
            import
            type(tw_result), intent(in) :: result
            class(*), pointer, intent(in) :: data
        end function
    end interface

    type :: tw_callbacks
        procedure(evaluation_callback), pointer, nopass :: values => null(), jacobian => null()
        procedure(hessian_callback), pointer, nopass :: hessian => null()
        procedure(iterate_callback), pointer, nopass :: new_iterate => null()
        class(*), pointer :: data => null()
    end type

contains

    type(tw_error) function error_from_c(raw) result(error)
        type(c_error), intent(in) :: raw

        error%status = raw%status
        call copy_text(raw%message, error%message)
    end function

    ! C cannot see an array's length, so it is checked here. The first fault stands.
    subroutine check_length(name, length, needed, error)
        character(*), intent(in) :: name
        integer, intent(in) :: length
        integer(int64), intent(in) :: needed
        type(tw_error), intent(inout) :: error

        if (length >= needed .or. error%status /= TW_OK) return
        error%status = TW_BAD_INPUT
        write (error%message, '(2a, i0, a, i0)') name, " has length ", length, ", but needs ", needed
    end subroutine

    ! The address for C of an array that is long enough; NULL for one that is absent or empty.
    type(c_ptr) function reals_at(name, array, needed, error) result(address)
        character(*), intent(in) :: name
        real(c_double), intent(in), target, optional :: array(:)
        integer, intent(in) :: needed
        type(tw_error), intent(inout) :: error

        address = c_null_ptr
        if (.not. present(array)) return
        call check_length(name, size(array), int(needed, int64), error)
        if (size(array) > 0) address = c_loc(array(1))
    end function

    type(c_ptr) function integers_at(name, array, needed, error) result(address)
        character(*), intent(in) :: name
        integer(c_int), intent(in), target, optional :: array(:)
        integer(int64), intent(in) :: needed
        type(tw_error), intent(inout) :: error

        address = c_null_ptr
        if (.not. present(array)) return
        call check_length(name, size(array), needed, error)
        if (size(array) > 0) address = c_loc(array(1))
    end function

    type(c_pattern) function pattern_to_c(name, pattern, n_rows, problem, error) result(raw)
        character(*), intent(in) :: name
        type(tw_pattern), intent(in), target :: pattern
        integer(int64), intent(in) :: n_rows
        type(tw_problem), intent(in) :: problem
        type(tw_error), intent(inout) :: error
        integer(int64) :: n_entries, n_starts

        raw%format = pattern%format
        raw%nnz = pattern%nnz
        if (raw%format == TW_TRIPLETS .and. raw%nnz == 0 .and. allocated(pattern%rows)) &
            raw%nnz = size(pattern%rows)
        n_entries = raw%nnz
        if (any(raw%format == [TW_COMPRESSED_ROWS, TW_COMPRESSED_COLUMNS])) then
            n_starts = 1 + merge(n_rows, int(problem%n_variables, int64), raw%format == TW_COMPRESSED_ROWS)
            raw%starts = integers_at(name//"%starts", pattern%starts, n_starts, error)
            if (c_associated(raw%starts) .and. n_starts > 0 .and. error%status == TW_OK) &
                n_entries = int(pattern%starts(lbound(pattern%starts, 1) + n_starts - 1), int64) &
                            - problem%index_base
        end if
        if (any(raw%format == [TW_TRIPLETS, TW_COMPRESSED_COLUMNS])) &
            raw%rows = integers_at(name//"%rows", pattern%rows, n_entries, error)
        if (any(raw%format == [TW_TRIPLETS, TW_COMPRESSED_ROWS])) &
            raw%cols = integers_at(name//"%cols", pattern%cols, n_entries, error)
    end function

    type(c_piece) function piece_to_c(number, piece, error) result(raw)
        integer, intent(in) :: number
        type(tw_piece), intent(in), target :: piece
        type(tw_error), intent(inout) :: error
        character(20) :: name
        integer :: n_weights
        logical :: is_robust

        write (name, '(a, i0, a)') "pieces(", number, ")%"
        raw = c_piece(piece%loss, piece%n_terms, piece%parameter, piece%n_groups, &
                      role=piece%role, constraint=piece%constraint)
        n_weights = piece%n_terms
        is_robust = any(piece%loss == [TW_LOSS_HUBER_NORM, TW_LOSS_CAUCHY, TW_LOSS_TUKEY])
        if (is_robust .or. any(piece%loss == [TW_LOSS_MAX, TW_LOSS_MAX_ABS, TW_LOSS_NORM, TW_LOSS_MAX_NORM])) then
            if (raw%n_groups == 0 .and. allocated(piece%group_sizes)) raw%n_groups = size(piece%group_sizes)
            ! With no groups given, a robust loss has one for each term, and the others have one in all.
            if (raw%n_groups > 0 .or. .not. is_robust) n_weights = max(raw%n_groups, 1)
            raw%group_sizes = integers_at(trim(name)//"group_sizes", piece%group_sizes, &
                                          int(n_weights, int64), error)
        end if
        raw%weights = reals_at(trim(name)//"weights", piece%weights, n_weights, error)
    end function

    ! The address for C of the first `needed` pieces. They are put in raw, and point into pieces.
    type(c_ptr) function pieces_at(pieces, needed, raw, error) result(address)
        type(tw_piece), intent(in), target :: pieces(:)
        integer, intent(in) :: needed
        type(c_piece), intent(out), target :: raw(:)
        type(tw_error), intent(inout) :: error
        integer :: k

        address = c_null_ptr
        call check_length("pieces", size(pieces), int(needed, int64), error)
        if (error%status /= TW_OK) return
        do k = 1, needed
            raw(k) = piece_to_c(k, pieces(k), error)
        end do
        if (needed > 0) address = c_loc(raw(1))
    end function

    ! The result points into problem and into held.
    type(c_problem) function problem_to_c(problem, held, error) result(raw)
        type(tw_problem), intent(in), target :: problem
        type(converted_arrays), intent(out), target :: held
        type(tw_error), intent(inout) :: error
        integer(int64) :: n_rows

        raw%kind = problem%kind
        raw%n_variables = problem%n_variables
        raw%n_terms = problem%n_terms
        raw%n_constraints = problem%n_constraints
        raw%index_base = problem%index_base
        n_rows = int(problem%n_terms, int64) + problem%n_constraints
        raw%jacobian = pattern_to_c("jacobian", problem%jacobian, n_rows, problem, error)
        raw%hessian = pattern_to_c("hessian", problem%hessian, int(raw%n_variables, int64), problem, error)
        raw%x_lower = reals_at("x_lower", problem%x_lower, problem%n_variables, error)
        raw%x_upper = reals_at("x_upper", problem%x_upper, problem%n_variables, error)
        raw%c_lower = reals_at("c_lower", problem%c_lower, problem%n_constraints, error)
        raw%c_upper = reals_at("c_upper", problem%c_upper, problem%n_constraints, error)
        if (allocated(problem%is_linear)) held%is_linear = merge(1_c_int, 0_c_int, problem%is_linear)
        raw%is_linear = integers_at("is_linear", held%is_linear, n_rows, error)
        if (problem%kind /= TW_COMPOSITE) return
        raw%n_pieces = problem%n_pieces
        if (.not. allocated(problem%pieces)) return
        if (raw%n_pieces == 0) raw%n_pieces = size(problem%pieces)
        allocate (held%pieces(size(problem%pieces)))
        raw%pieces = pieces_at(problem%pieces, raw%n_pieces, held%pieces, error)
    end function

    subroutine point_at(address, length, array)
        type(c_ptr), intent(in) :: address
        integer(c_size_t), intent(in) :: length
        real(c_double), pointer, contiguous, intent(out) :: array(:)

        array => null()
        if (c_associated(address)) call c_f_pointer(address, array, [length])
    end subroutine

    type(tw_request) function request_from_c(raw, n, n_rows) result(request)
        type(c_request), intent(in) :: raw
        integer, intent(in) :: n, n_rows

        request%task = raw%task
        request%out_length = raw%out_length
        call point_at(raw%x, int(n, c_size_t), request%x)
        call point_at(raw%weights, int(n_rows, c_size_t), request%weights)
        call point_at(raw%out, raw%out_length, request%out)
        request%n_needed = raw%n_needed
        if (c_associated(raw%needed)) call c_f_pointer(raw%needed, request%needed, [raw%n_needed])
    end function

    type(tw_result) function result_from_c(address, n, n_rows, p) result(result)
        type(c_ptr), intent(in) :: address
        integer, intent(in) :: n, n_rows, p
        type(c_result), pointer :: raw

        call c_f_pointer(address, raw)
        result = tw_result(status=raw%status, objective=raw%objective, violation=raw%violation, &
                           optimality=raw%optimality, iterations=raw%iterations, &
                           value_evaluations=raw%value_evaluations, &
                           jacobian_evaluations=raw%jacobian_evaluations, &
                           hessian_evaluations=raw%hessian_evaluations, &
                           factorizations=raw%factorizations, restarts=raw%restarts, &
                           cg_iterations=raw%cg_iterations, barrier=raw%barrier, &
                           step_length=raw%step_length, restoring=raw%restoring /= 0, &
                           objective_unit=raw%objective_unit)
        call copy_text(raw%message, result%message)
        call point_at(raw%x, int(n, c_size_t), result%x)
        call point_at(raw%values, int(n_rows, c_size_t), result%values)
        call point_at(raw%multipliers, int(n_rows, c_size_t), result%multipliers)
        call point_at(raw%bound_multipliers, int(n, c_size_t), result%bound_multipliers)
        call point_at(raw%variable_units, int(n, c_size_t), result%variable_units)
        call point_at(raw%constraint_units, int(p, c_size_t), result%constraint_units)
    end function

    ! All but the arrays, which no report shows.
    type(c_result) function result_to_c(result) result(raw)
        type(tw_result), intent(in) :: result
        integer :: i

        raw = c_result(result%status, c_null_char, result%objective, result%violation, &
                       result%optimality, c_null_ptr, c_null_ptr, c_null_ptr, c_null_ptr, &
                       result%iterations, result%value_evaluations, result%jacobian_evaluations, &
                       result%hessian_evaluations, result%factorizations, result%restarts, &
                       result%cg_iterations, result%barrier, result%step_length, &
                       merge(1, 0, result%restoring), result%objective_unit, c_null_ptr, c_null_ptr)
        do i = 1, min(len_trim(result%message), TW_MESSAGE_SIZE - 1)
            raw%message(i) = result%message(i:i)
        end do
    end function
end module
