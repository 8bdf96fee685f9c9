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

find_package(LAPACK)
if(NOT LAPACK_FOUND)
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
