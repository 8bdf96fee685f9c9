add_library(fortran_checks STATIC checks.f90)
target_include_directories(fortran_checks PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(fortran_checks PUBLIC thalweg::fortran)

foreach(name module pieces classic)
  add_executable(fortran_${name} test_${name}.f90)
  target_link_libraries(fortran_${name} PRIVATE fortran_checks)
  add_test(NAME fortran_${name} COMMAND fortran_${name})
  set_tests_properties(fortran_${name} PROPERTIES ENVIRONMENT OPENBLAS_NUM_THREADS=1)
endforeach()

# These need gfortran's -fc-prototypes and -ffpe-trap.
if(CMAKE_Fortran_COMPILER_ID STREQUAL "GNU")
  add_test(NAME fortran_drift
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/drift.sh ${CMAKE_Fortran_COMPILER}
                   $<TARGET_PROPERTY:thalweg_fortran,Fortran_MODULE_DIRECTORY>)

  # The examples again, with traps.
  foreach(source ranging.f90 classic.f)
    get_filename_component(name ${source} NAME_WE)
    set(test fortran_${name}_with_traps)
    add_executable(${test} ${PROJECT_SOURCE_DIR}/examples/${source})
    target_compile_options(${test} PRIVATE -ffpe-trap=invalid,zero,overflow)
    target_link_libraries(${test} PRIVATE thalweg::fortran)
    add_test(NAME ${test} COMMAND ${test})
    set_tests_properties(${test} PROPERTIES ENVIRONMENT OPENBLAS_NUM_THREADS=1)
  endforeach()
endif()
