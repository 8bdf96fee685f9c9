# A user's project, in the LANGUAGES given, that reaches Thalweg in the WAY given. check.sh builds it
# outside the checkout.
cmake_minimum_required(VERSION 3.18...3.31)
project(user LANGUAGES ${LANGUAGES})

if(WAY STREQUAL "find_package")
  find_package(thalweg 0.1 REQUIRED)
elseif(WAY STREQUAL "add_subdirectory")
  add_subdirectory(${CHECKOUT} thalweg)
elseif(WAY STREQUAL "FetchContent")
  include(FetchContent)
  FetchContent_Declare(thalweg GIT_REPOSITORY file://${CHECKOUT} GIT_TAG ${COMMIT})
  FetchContent_MakeAvailable(thalweg)
endif()

enable_testing()
function(add_program language source library)
  if(language IN_LIST LANGUAGES)
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE ${library})
    add_test(NAME ${name} COMMAND ${name})
  endif()
endfunction()

add_program(C static_workspace.c thalweg::thalweg)
add_program(CXX enclosing_circle.cpp thalweg::thalweg)
add_program(Fortran ranging.f90 thalweg::fortran)
add_program(Fortran classic.f thalweg::fortran)
