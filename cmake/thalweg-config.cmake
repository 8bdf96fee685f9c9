# find_package(thalweg) gives thalweg::thalweg, and thalweg::fortran if that was built. To insist on
# the latter, ask for COMPONENTS fortran.

include("${CMAKE_CURRENT_LIST_DIR}/thalweg-dependencies.cmake")
if(thalweg_missing)
  list(JOIN thalweg_missing ", " thalweg_missing)
  set(thalweg_FOUND FALSE)
  set(thalweg_NOT_FOUND_MESSAGE "Not found: ${thalweg_missing}. ${thalweg_advice}")
  return()
endif()

include("${CMAKE_CURRENT_LIST_DIR}/thalweg-targets.cmake")

foreach(thalweg_part IN LISTS thalweg_FIND_COMPONENTS)
  if(TARGET thalweg::${thalweg_part})
    set(thalweg_${thalweg_part}_FOUND TRUE)
  elseif(thalweg_FIND_REQUIRED_${thalweg_part})
    set(thalweg_FOUND FALSE)
    set(thalweg_NOT_FOUND_MESSAGE "This Thalweg was built without the component ${thalweg_part}.")
  endif()
endforeach()
