# Finds what a program must link beside Thalweg, as the target thalweg::dependencies, or else lists
# what is absent in thalweg_missing. The build and the installed package both use it, so that no
# path of the machine that built a package is written into it.

set(thalweg_missing)
set(thalweg_libraries)
string(CONCAT thalweg_advice
  "Thalweg needs CHOLMOD (SuiteSparse 5.12 or later), a BLAS and LAPACK: on Debian and Ubuntu, "
  "libsuitesparse-dev and libopenblas-dev. CMAKE_PREFIX_PATH names other places to look.")

# By name, for SuiteSparse has CMake packages only from version 7.
foreach(thalweg_part cholmod amd suitesparseconfig)
  string(TOUPPER ${thalweg_part}_LIBRARY thalweg_variable)
  find_library(${thalweg_variable} ${thalweg_part})
  if(${thalweg_variable})
    list(APPEND thalweg_libraries ${${thalweg_variable}})
  else()
    list(APPEND thalweg_missing lib${thalweg_part})
  endif()
endforeach()

# A BLAS with 64-bit integers has the same symbols, so only a run tells. Where none can be made,
# the settings and the libraries' names must do.
function(thalweg_check_blas_integers)
  set(libraries ${LAPACK_LINKER_FLAGS} ${LAPACK_LIBRARIES} ${BLAS_LIBRARIES})
  set(probe ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/thalweg-blas-probe.c)
  if(NOT CMAKE_C_COMPILER_LOADED)
    string(APPEND probe pp)
  endif()
  set(THALWEG_BLAS_LINKS FALSE CACHE INTERNAL "")
  if((CMAKE_C_COMPILER_LOADED OR CMAKE_CXX_COMPILER_LOADED)
     AND (NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR))
    configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/thalweg-blas-probe.c ${probe} COPYONLY)
    try_run(THALWEG_BLAS_STATUS THALWEG_BLAS_LINKS ${CMAKE_CURRENT_BINARY_DIR} ${probe}
      LINK_LIBRARIES ${libraries} RUN_OUTPUT_VARIABLE ignored)
  endif()
  if(THALWEG_BLAS_LINKS AND THALWEG_BLAS_STATUS MATCHES "^(0|64)$")
    string(COMPARE EQUAL ${THALWEG_BLAS_STATUS} 64 is_wide)
  elseif(BLA_SIZEOF_INTEGER EQUAL 8 OR libraries MATCHES "(blas|lapack|blis|ilp)_?64[^/;]*(;|$)")
    set(is_wide TRUE)
  else()
    set(is_wide FALSE)
  endif()
  if(is_wide)
    list(REMOVE_DUPLICATES libraries)
    list(JOIN libraries " " libraries)
    set(thalweg_missing ${thalweg_missing}
      "a BLAS and LAPACK with 32-bit integers (there are 64-bit integers in ${libraries})" PARENT_SCOPE)
  endif()
endfunction()

find_package(LAPACK)
if(LAPACK_FOUND)
  thalweg_check_blas_integers()
else()
  list(APPEND thalweg_missing LAPACK)
endif()
list(APPEND thalweg_libraries ${LAPACK_LINKER_FLAGS} ${LAPACK_LIBRARIES} ${BLAS_LIBRARIES})
if(UNIX)
  list(APPEND thalweg_libraries -lm)
endif()

if(NOT thalweg_missing AND NOT TARGET thalweg::dependencies)
  add_library(thalweg::dependencies INTERFACE IMPORTED)
  target_link_libraries(thalweg::dependencies INTERFACE ${thalweg_libraries})
endif()
