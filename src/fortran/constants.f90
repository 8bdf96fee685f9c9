! What Fortran shares with C as it stands: the constants and the options. See thalweg.h for each.
module thalweg_constants
    use, intrinsic :: iso_c_binding, only: c_double, c_int
    implicit none
    private :: c_double, c_int

    integer, parameter :: TW_VERSION_MAJOR = 0
    integer, parameter :: TW_VERSION_MINOR = 1
    integer, parameter :: TW_VERSION_PATCH = 0
    real(c_double), parameter :: TW_INFINITY = 1e20_c_double
    integer, parameter :: TW_MESSAGE_SIZE = 256
    integer, parameter :: TW_REPORT_SIZE = 1024
    integer, parameter :: TW_MAX_FINDINGS = 16

    enum, bind(c) ! tw_status
        enumerator :: TW_OK = 0
        enumerator :: TW_INFEASIBLE = 1
        enumerator :: TW_UNBOUNDED = 2
        enumerator :: TW_STALLED = 3
        enumerator :: TW_ITERATION_LIMIT = 4
        enumerator :: TW_TIME_LIMIT = 5
        enumerator :: TW_STOPPED = 6
        enumerator :: TW_EVALUATION_FAILED = 7
        enumerator :: TW_BAD_INPUT = 8
        enumerator :: TW_SHORT_WORKSPACE = 9
        enumerator :: TW_OUT_OF_MEMORY = 10
        enumerator :: TW_TOO_LARGE = 11
        enumerator :: TW_BAD_DERIVATIVES = 12
        enumerator :: TW_NOT_STARTED = 13
        enumerator :: TW_RUNNING = 14
    end enum

    enum, bind(c) ! tw_kind
        enumerator :: TW_MINIMAX = 1
        enumerator :: TW_MINIMAX_ABS = 2
        enumerator :: TW_L1 = 3
        enumerator :: TW_NLP = 4
        enumerator :: TW_COMPOSITE = 5
    end enum

    enum, bind(c) ! tw_loss
        enumerator :: TW_LOSS_SUM = 1
        enumerator :: TW_LOSS_SQUARE = 2
        enumerator :: TW_LOSS_ABS = 3
        enumerator :: TW_LOSS_QUANTILE = 4
        enumerator :: TW_LOSS_HUBER = 5
        enumerator :: TW_LOSS_MAX = 6
        enumerator :: TW_LOSS_MAX_ABS = 7
        enumerator :: TW_LOSS_NORM = 8
        enumerator :: TW_LOSS_MAX_NORM = 9
        enumerator :: TW_LOSS_LOGISTIC = 10
        enumerator :: TW_LOSS_HUBER_NORM = 11
        enumerator :: TW_LOSS_CAUCHY = 12
        enumerator :: TW_LOSS_TUKEY = 13
    end enum

    enum, bind(c) ! tw_role
        enumerator :: TW_IN_OBJECTIVE = 0
        enumerator :: TW_IN_CONSTRAINT = 1
        enumerator :: TW_IN_EACH_CONSTRAINT = 2
    end enum

    enum, bind(c) ! tw_format
        enumerator :: TW_NO_PATTERN = 0
        enumerator :: TW_TRIPLETS = 1
        enumerator :: TW_COMPRESSED_ROWS = 2
        enumerator :: TW_COMPRESSED_COLUMNS = 3
        enumerator :: TW_DENSE_ROWS = 4
        enumerator :: TW_DENSE_COLUMNS = 5
        enumerator :: TW_ELEMENTS = 6
    end enum

    enum, bind(c) ! tw_derivatives
        enumerator :: TW_DERIVATIVES_JACOBIAN = 0
        enumerator :: TW_DERIVATIVES_VALUES = 1
        enumerator :: TW_DERIVATIVES_HESSIAN = 2
    end enum

    enum, bind(c) ! tw_method
        enumerator :: TW_METHOD_PRIMAL_DUAL = 0
        enumerator :: TW_METHOD_PRIMAL_LINE_SEARCH = 1
        enumerator :: TW_METHOD_PRIMAL_TRUST_REGION = 2
        enumerator :: TW_METHOD_SMOOTHING = 3
        enumerator :: TW_METHOD_CG_LINE_SEARCH = 4
        enumerator :: TW_METHOD_CG_TRUST_REGION = 5
    end enum

    enum, bind(c) ! tw_ordering
        enumerator :: TW_ORDERING_AMD = 0
        enumerator :: TW_ORDERING_NESTED_DISSECTION = 1
        enumerator :: TW_ORDERING_AUTO = 2
    end enum

    enum, bind(c) ! tw_curvature
        enumerator :: TW_CURVATURE_AUTO = 0
        enumerator :: TW_CURVATURE_SR1 = 1
        enumerator :: TW_CURVATURE_BFGS = 2
        enumerator :: TW_CURVATURE_DIFFERENCES = 3
    end enum

    enum, bind(c) ! tw_barrier_update
        enumerator :: TW_BARRIER_UPDATE_AUTO = 0
        enumerator :: TW_BARRIER_UPDATE_EVERY_STEP = 1
        enumerator :: TW_BARRIER_UPDATE_WHEN_CENTRED = 2
    end enum

    enum, bind(c) ! tw_dogleg
        enumerator :: TW_DOGLEG_GILL_MURRAY = 0
        enumerator :: TW_DOGLEG_BUNCH_PARLETT = 1
    end enum

    enum, bind(c) ! tw_preconditioner
        enumerator :: TW_PRECONDITIONER_FIRST_CLASS = 0
        enumerator :: TW_PRECONDITIONER_SECOND_CLASS = 1
    end enum

    enum, bind(c) ! tw_step_strategy
        enumerator :: TW_STEP_STRATEGY_AUTO = 0
        enumerator :: TW_STEP_STRATEGY_INDIVIDUAL = 1
        enumerator :: TW_STEP_STRATEGY_SEPARATE = 2
        enumerator :: TW_STEP_STRATEGY_COMMON = 3
    end enum

    enum, bind(c) ! tw_line_search
        enumerator :: TW_LINE_SEARCH_BACKTRACKING = 0
        enumerator :: TW_LINE_SEARCH_GOLDSTEIN = 1
        enumerator :: TW_LINE_SEARCH_FIRST_STEP = 2
    end enum

    enum, bind(c) ! tw_task
        enumerator :: TW_DONE = 0
        enumerator :: TW_EVAL_VALUES = 1
        enumerator :: TW_EVAL_JACOBIAN = 2
        enumerator :: TW_EVAL_HESSIAN = 3
        enumerator :: TW_NEW_ITERATE = 4
    end enum

    enum, bind(c) ! tw_fault
        enumerator :: TW_WRONG_JACOBIAN = 1
        enumerator :: TW_MISSING_JACOBIAN = 2
        enumerator :: TW_WRONG_HESSIAN = 3
        enumerator :: TW_MISSING_HESSIAN = 4
        enumerator :: TW_NOT_LINEAR = 5
    end enum

    ! Start from tw_default_options().
    type, bind(c) :: tw_options
        integer(c_int) :: derivatives
        integer(c_int) :: method
        integer(c_int) :: ordering
        integer(c_int) :: curvature
        real(c_double) :: tolerance
        integer(c_int) :: max_iterations
        real(c_double) :: max_seconds
        real(c_double) :: max_step
        integer(c_int) :: barrier_update
        integer(c_int) :: dogleg
        real(c_double) :: barrier_factor
        real(c_double) :: first_barrier
        real(c_double) :: least_barrier
        integer(c_int) :: preconditioner
        integer(c_int) :: drop_fill
        integer(c_int) :: step_strategy
        integer(c_int) :: line_search
        real(c_double) :: active_threshold
        real(c_double) :: penalty
    end type
end module
