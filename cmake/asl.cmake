# Finds the AMPL Solver Library as ASL_INCLUDE_DIR and ASL_LIBRARY. Its structs change between
# releases and builds, so headers serve only the library that was installed with them.

# The library in the same installation as these headers, as the cache's ASL_LIBRARY.
function(thalweg_find_asl_library headers)
  string(REGEX REPLACE "^(.*)/include(/.*)?$" "\\1" prefix "${headers}")
  set(names amplsolver asl)
  if(headers MATCHES "/asl$")
    set(names asl amplsolver)
  endif()
  find_library(ASL_LIBRARY NAMES ${names} amplsolver.a PATHS "${prefix}"
    PATH_SUFFIXES lib/${CMAKE_LIBRARY_ARCHITECTURE} lib64 lib NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)
endfunction()

# Whether a program built on the pair reads a model. Where none can be run, linking must do.
function(thalweg_check_asl works)
  set(${works} FALSE PARENT_SCOPE)
  if(NOT ASL_INCLUDE_DIR OR NOT ASL_LIBRARY)
    return()
  endif()
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/asl-probe.c asl-probe.c @ONLY)
  set(probe ${CMAKE_CURRENT_BINARY_DIR} ${CMAKE_CURRENT_BINARY_DIR}/asl-probe.c
    CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${ASL_INCLUDE_DIR}"
    LINK_LIBRARIES ${ASL_LIBRARY} ${CMAKE_DL_LIBS} m)
  if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
    try_compile(THALWEG_ASL_LINKS ${probe})
    set(${works} ${THALWEG_ASL_LINKS} PARENT_SCOPE)
    return()
  endif()
  try_run(THALWEG_ASL_STATUS THALWEG_ASL_LINKS ${probe} RUN_OUTPUT_VARIABLE ignored)
  if(THALWEG_ASL_LINKS AND THALWEG_ASL_STATUS STREQUAL "0")
    set(${works} TRUE PARENT_SCOPE)
  endif()
endfunction()

# Completes and checks a pair of which the user, or an earlier run, gave at least a half.
function(thalweg_take_given_asl)
  if(ASL_LIBRARY)
    get_filename_component(folder "${ASL_LIBRARY}" DIRECTORY)
    string(REGEX REPLACE "/lib(64)?(/[^/]*)?$" "/include" beside "${folder}")
    find_path(ASL_INCLUDE_DIR asl_pfgh.h HINTS "${beside}" PATH_SUFFIXES ampl-netlib-solvers asl)
  else()
    thalweg_find_asl_library("${ASL_INCLUDE_DIR}")
    find_library(ASL_LIBRARY NAMES amplsolver asl)
  endif()
  thalweg_check_asl(works)
  if(NOT works)
    message(FATAL_ERROR "The AMPL Solver Library's headers (${ASL_INCLUDE_DIR}) and library "
      "(${ASL_LIBRARY}) do not work as a pair. Set ASL_INCLUDE_DIR and ASL_LIBRARY to those of one "
      "installation, search again with -UASL_*, or set THALWEG_DRIVER=OFF.")
  endif()
endfunction()

# Takes the first headers on CMake's paths that work with the library beside them.
function(thalweg_search_for_asl)
  set(works FALSE)
  while(TRUE)
    find_path(ASL_INCLUDE_DIR asl_pfgh.h PATH_SUFFIXES ampl-netlib-solvers asl)
    set(headers "${ASL_INCLUDE_DIR}")
    if(headers AND NOT headers IN_LIST CMAKE_IGNORE_PATH)
      thalweg_find_asl_library("${headers}")
      thalweg_check_asl(works)
    endif()
    if(works)
      return()
    endif()
    unset(ASL_INCLUDE_DIR CACHE)
    unset(ASL_LIBRARY CACHE)
    if(NOT headers OR headers IN_LIST CMAKE_IGNORE_PATH)
      return()
    endif()
    message(WARNING "Passing over the AMPL Solver Library's headers in ${headers}: no library that "
      "works with them was installed beside them. ASL_INCLUDE_DIR and ASL_LIBRARY name a pair.")
    list(APPEND CMAKE_IGNORE_PATH "${headers}")
  endwhile()
endfunction()

if(ASL_INCLUDE_DIR OR ASL_LIBRARY)
  thalweg_take_given_asl()
else()
  thalweg_search_for_asl()
endif()
