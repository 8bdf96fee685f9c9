# The benchmarks. Ipopt, the peer, is optional: without it they time Thalweg alone.

find_path(IPOPT_INCLUDE_DIR IpStdCInterface.h PATH_SUFFIXES coin coin-or)
find_library(IPOPT_LIBRARY ipopt)

add_library(bench_support STATIC compare.c flags.c run_thalweg.c stopwatch.c tune.c)
target_include_directories(bench_support PRIVATE ${PROJECT_SOURCE_DIR}/src)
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

add_executable(bench_factor factor.c stopwatch.c)
target_include_directories(bench_factor PRIVATE ../unit)
target_link_libraries(bench_factor PRIVATE unit_helpers ${CMAKE_DL_LIBS})

if(TARGET ampl_model)
  add_executable(bench_models models.c models_run.c models_summary.c models_table.c)
  target_link_libraries(bench_models PRIVATE ampl_model bench_support)
endif()
