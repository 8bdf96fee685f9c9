! Thalweg for Fortran 2008. The names and their meanings are those of thalweg.h.
!
! Extending the module, when the header gains
!   a constant or an option   add the same line to constants.f90
!   another field or a type   mirror it in c_interface.f90; give its Fortran form in types.f90
!   a function                declare it in c_interface.f90; wrap it in procedures.f90
! The test fortran_drift names whatever is missing or differs.
!
! SPDX-License-Identifier: BSD-3-Clause
module thalweg
    use thalweg_constants
    use thalweg_types, only: tw_error, tw_piece, tw_pattern, tw_problem, tw_option_info, &
                             tw_request, tw_result, tw_callbacks, tw_finding
    use thalweg_procedures
    use thalweg_detection
    implicit none
end module
