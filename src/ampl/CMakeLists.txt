# The AMPL driver, built where the AMPL Solver Library is found. It sees only the public header.

option(THALWEG_DRIVER "Build the AMPL driver, if the AMPL Solver Library is found" ON)
if(NOT THALWEG_DRIVER)
  return()
endif()
include(${PROJECT_SOURCE_DIR}/cmake/asl.cmake)
if(NOT ASL_INCLUDE_DIR OR NOT ASL_LIBRARY)
  message(STATUS "No AMPL Solver Library (libamplsolver-dev), so no thalweg driver")
  return()
endif()

# What the driver shares with bench_models.
file(GLOB model_sources CONFIGURE_DEPENDS *.c)
list(FILTER model_sources EXCLUDE REGEX "/(main|heading|solution)\\.c$")
add_library(ampl_model STATIC ${model_sources})
target_include_directories(ampl_model PUBLIC .)
target_include_directories(ampl_model SYSTEM PUBLIC ${ASL_INCLUDE_DIR})
target_compile_definitions(ampl_model PUBLIC _DEFAULT_SOURCE)
target_link_libraries(ampl_model PUBLIC thalweg ${ASL_LIBRARY} ${CMAKE_DL_LIBS} m)

add_executable(thalweg_driver main.c heading.c solution.c)
target_link_libraries(thalweg_driver PRIVATE ampl_model)
set_target_properties(thalweg_driver PROPERTIES
  OUTPUT_NAME thalweg RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The installed driver looks for libraries outside the system's paths where they were linked. It
# has an RPATH, for a RUNPATH would not serve the libraries that CHOLMOD needs in turn.
set_target_properties(thalweg_driver PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
include(CheckLinkerFlag)
check_linker_flag(C LINKER:--disable-new-dtags THALWEG_HAS_OLD_DTAGS)
if(THALWEG_HAS_OLD_DTAGS)
  target_link_options(thalweg_driver PRIVATE LINKER:--disable-new-dtags)
endif()

include(GNUInstallDirs)
install(TARGETS thalweg_driver)
