add_library(thalweg_fortran STATIC constants.f90 c_interface.f90 types.f90 procedures.f90
            detection.f90 thalweg.f90 twloop.f90)
add_library(thalweg::fortran ALIAS thalweg_fortran)
set_target_properties(thalweg_fortran PROPERTIES
  EXPORT_NAME fortran
  POSITION_INDEPENDENT_CODE ON
  Fortran_MODULE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/modules)
target_include_directories(thalweg_fortran PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}/modules>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/thalweg/fortran>)
target_link_libraries(thalweg_fortran PUBLIC thalweg)
thalweg_warnings(thalweg_fortran)
