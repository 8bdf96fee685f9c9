# The AMPL driver, built where the AMPL Solver Library is found. It sees only the public header.

option(THALWEG_DRIVER "Build the AMPL driver, if the AMPL Solver Library is found" ON)
if(NOT THALWEG_DRIVER)
  return()
endif()
find_path(ASL_INCLUDE_DIR asl_pfgh.h PATH_SUFFIXES ampl-netlib-solvers asl)
find_library(ASL_LIBRARY NAMES amplsolver asl)
if(NOT ASL_INCLUDE_DIR OR NOT ASL_LIBRARY)
  message(STATUS "No AMPL Solver Library (libamplsolver-dev), so no thalweg driver")
  return()
endif()

# What the driver shares with bench_models.
file(GLOB model_sources CONFIGURE_DEPENDS *.c)
list(FILTER model_sources EXCLUDE REGEX "/(main|solution)\\.c$")
add_library(ampl_model STATIC ${model_sources})
target_include_directories(ampl_model PUBLIC .)
target_include_directories(ampl_model SYSTEM PUBLIC ${ASL_INCLUDE_DIR})
target_compile_definitions(ampl_model PUBLIC _DEFAULT_SOURCE)
target_link_libraries(ampl_model PUBLIC thalweg ${ASL_LIBRARY} ${CMAKE_DL_LIBS} m)

add_executable(thalweg_driver main.c solution.c)
target_link_libraries(thalweg_driver PRIVATE ampl_model)
set_target_properties(thalweg_driver PROPERTIES
  OUTPUT_NAME thalweg RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

include(GNUInstallDirs)
install(TARGETS thalweg_driver)
