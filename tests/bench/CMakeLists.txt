# The benchmarks. Ipopt, the peer, is optional: without it they time Thalweg alone.

find_path(IPOPT_INCLUDE_DIR IpStdCInterface.h PATH_SUFFIXES coin coin-or)
find_library(IPOPT_LIBRARY ipopt)

add_library(bench_support STATIC compare.c flags.c run_thalweg.c stopwatch.c)
target_link_libraries(bench_support PUBLIC test_problems ${CMAKE_DL_LIBS})
if(IPOPT_INCLUDE_DIR AND IPOPT_LIBRARY)
  target_sources(bench_support PRIVATE run_ipopt.c smooth_form.c)
  target_include_directories(bench_support SYSTEM PUBLIC ${IPOPT_INCLUDE_DIR})
  target_link_libraries(bench_support PUBLIC ${IPOPT_LIBRARY})
else()
  target_sources(bench_support PRIVATE no_ipopt.c)
endif()

foreach(name sets fits scale random)
  add_executable(bench_${name} ${name}.c)
  target_link_libraries(bench_${name} PRIVATE bench_support)
endforeach()

add_executable(bench_families families.c families_report.c referee.c)
target_link_libraries(bench_families PRIVATE bench_support)

# speed.sh runs bench_shape.
foreach(name shape sweep)
  add_executable(bench_${name} ${name}.c regressions.c stopwatch.c)
  target_link_libraries(bench_${name} PRIVATE test_problems ${BLAS_LIBRARIES} ${CMAKE_DL_LIBS})
endforeach()
target_sources(bench_shape PRIVATE dump.c)

add_executable(bench_factor factor.c stopwatch.c)
target_include_directories(bench_factor PRIVATE ../unit)
target_link_libraries(bench_factor PRIVATE unit_helpers ${CMAKE_DL_LIBS})

if(TARGET ampl_model)
  add_executable(bench_models models.c models_run.c models_summary.c models_table.c)
  target_link_libraries(bench_models PRIVATE ampl_model bench_support)
endif()

# These need MINPACK, which is optional.
find_path(CMINPACK_INCLUDE_DIR cminpack.h PATH_SUFFIXES cminpack-1)
find_library(CMINPACK_LIBRARY cminpack)
if(CMINPACK_INCLUDE_DIR AND CMINPACK_LIBRARY)
  add_executable(bench_minpack minpack.c stopwatch.c)
  target_include_directories(bench_minpack SYSTEM PRIVATE ${CMINPACK_INCLUDE_DIR})
  target_link_libraries(bench_minpack PRIVATE test_problems ${CMINPACK_LIBRARY} ${CMAKE_DL_LIBS})
  if(TARGET ampl_model)
    add_executable(bench_nist nist.c)
    target_include_directories(bench_nist SYSTEM PRIVATE ${CMINPACK_INCLUDE_DIR})
    target_link_libraries(bench_nist PRIVATE ampl_model test_problems ${CMINPACK_LIBRARY})
  endif()
endif()

# Ceres is optional too. Its headers are slow to compile, so this is built only when asked for.
if(CMAKE_CXX_COMPILER_LOADED)
  add_library(networks OBJECT EXCLUDE_FROM_ALL networks.cpp networks_main.cpp)
  target_compile_features(networks PUBLIC cxx_std_17)
  target_link_libraries(networks PUBLIC test_problems)
  thalweg_warnings(networks)
endif()
find_path(CERES_INCLUDE_DIR ceres/ceres.h)
find_path(EIGEN_INCLUDE_DIR Eigen/Core PATH_SUFFIXES eigen3)
find_library(CERES_LIBRARY ceres)
find_library(GLOG_LIBRARY glog)
if(TARGET networks AND CERES_INCLUDE_DIR AND EIGEN_INCLUDE_DIR AND CERES_LIBRARY AND GLOG_LIBRARY)
  add_executable(bench_ceres EXCLUDE_FROM_ALL ceres.cpp stopwatch.c)
  target_compile_definitions(bench_ceres PRIVATE GLOG_USE_GLOG_EXPORT) # for glog 0.7 and later
  target_include_directories(bench_ceres SYSTEM PRIVATE ${CERES_INCLUDE_DIR} ${EIGEN_INCLUDE_DIR})
  target_link_libraries(bench_ceres PRIVATE networks ${CERES_LIBRARY} ${GLOG_LIBRARY} ${CMAKE_DL_LIBS})
  thalweg_warnings(bench_ceres)
endif()
