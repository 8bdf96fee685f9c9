# Every example checks its own answer, and so is also a test.

function(add_example name source)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${ARGN})
  thalweg_warnings(${name})
  add_test(NAME example_${name} COMMAND ${launcher} $<TARGET_FILE:${name}>)
  set_tests_properties(example_${name} PROPERTIES
    LABELS example ENVIRONMENT "OPENBLAS_NUM_THREADS=1;${environment}")
endfunction()

add_library(plot STATIC plot/plot.c)
add_executable(profile plot/profile.c)
target_link_libraries(profile PRIVATE plot m)
thalweg_warnings(plot)
thalweg_warnings(profile)

add_example(filter filter.c thalweg::thalweg plot)
add_example(robust_fit robust_fit.c thalweg::thalweg plot)
add_example(quantiles quantiles.c thalweg::thalweg plot)
add_example(denoise denoise.c thalweg::thalweg plot)
add_example(landing landing.c thalweg::thalweg plot)
add_example(large large.c thalweg::thalweg)
add_example(control control.c thalweg::thalweg)
add_example(static_workspace static_workspace.c thalweg::thalweg)

if(CMAKE_CXX_COMPILER_LOADED)
  add_example(enclosing_circle enclosing_circle.cpp thalweg::thalweg)
  target_compile_features(enclosing_circle PRIVATE cxx_std_17)
endif()

if(TARGET thalweg::fortran)
  add_example(ranging ranging.f90 thalweg::fortran)
  add_example(classic classic.f thalweg::fortran)
endif()

find_package(MPI QUIET COMPONENTS C)
if(MPI_C_FOUND AND MPIEXEC_EXECUTABLE)
  set(launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 ${MPIEXEC_PREFLAGS})
  # Two ranks on this machine alone, however few its cores and whoever the user. MPI itself leaks.
  set(environment OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=127.0.0.0/8
      OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
      OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 ASAN_OPTIONS=detect_leaks=0)
  add_example(mpi_simulation mpi_simulation.c thalweg::thalweg MPI::MPI_C)
endif()
