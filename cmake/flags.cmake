# Compilers and their flags.

include(CheckCCompilerFlag)
include(CheckLanguage)

# Undoes -ffast-math, -Ofast and their parts for this project's own targets: these options follow
# CMAKE_<LANG>_FLAGS and those of an enclosing directory. SHELL: keeps CMake from dropping one as a
# repeat. Clang warns if -fno-fast-math is what ends contraction, and keeps -Ofast's subnormal mode.
set(clang_ieee "-ffp-contract=on -fno-fast-math -fdenormal-fp-math=ieee")
foreach(language C CXX Fortran)
  add_compile_options("$<$<COMPILE_LANG_AND_ID:${language},GNU>:SHELL:-fno-fast-math>"
                      "$<$<COMPILE_LANG_AND_ID:${language},Clang,AppleClang>:SHELL:${clang_ieee}>")
endforeach()

if(THALWEG_SANITIZE)
  add_compile_options(-fsanitize=${THALWEG_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g)
  add_link_options(-fsanitize=${THALWEG_SANITIZE})
  if(THALWEG_SANITIZE MATCHES "address")
    add_compile_definitions(THALWEG_POISON_GAPS)
  endif()
endif()

# Enables a language if it has a compiler. A miss is not cached, so that one installed later is seen.
macro(thalweg_try_language language)
  check_language(${language})
  if(CMAKE_${language}_COMPILER)
    enable_language(${language})
  else()
    unset(CMAKE_${language}_COMPILER CACHE)
  endif()
endmacro()

function(thalweg_warnings target)
  set(c_flags -Wall -Wextra)
  set(cxx_flags -Wall -Wextra)
  set(fortran_flags -Wall)
  if(THALWEG_STRICT)
    list(APPEND c_flags -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wstrict-prototypes
         -Wmissing-prototypes -Wvla -Werror)
    list(APPEND cxx_flags -Wpedantic -Wshadow -Wconversion -Wsign-conversion -Wold-style-cast
         -Wnon-virtual-dtor -Werror)
    list(APPEND fortran_flags -std=f2008 -Wextra -Wno-compare-reals -pedantic -Werror)
    if(MINGW)
      list(APPEND c_flags -Wno-float-conversion) # its own isnan and isfinite set this off
    endif()
  endif()
  target_compile_options(${target} PRIVATE
    "$<$<COMPILE_LANG_AND_ID:C,GNU,Clang,AppleClang>:${c_flags}>"
    "$<$<COMPILE_LANG_AND_ID:CXX,GNU,Clang,AppleClang>:${cxx_flags}>"
    "$<$<COMPILE_LANG_AND_ID:Fortran,GNU>:${fortran_flags}>")
endfunction()

# Lets loops vectorise and multiply-adds fuse. Unlike -ffast-math, these keep NaN and infinity, which
# the library relies on, and reorder only the sums that TWI_SIMD names.
function(thalweg_numerics target)
  foreach(flag -fopenmp-simd -fno-math-errno -fno-trapping-math -ffp-contract=fast)
    string(MAKE_C_IDENTIFIER "THALWEG_HAS${flag}" has_flag)
    check_c_compiler_flag(${flag} ${has_flag})
    if(${has_flag})
      target_compile_options(${target} PRIVATE SHELL:${flag})
    endif()
  endforeach()
  if(THALWEG_HAS_fopenmp_simd)
    target_compile_definitions(${target} PRIVATE THALWEG_OPENMP_SIMD)
    # TWI_SIMD is a hint, and Clang warns wherever it does not take it.
    target_compile_options(${target} PRIVATE $<$<C_COMPILER_ID:Clang,AppleClang>:-Wno-pass-failed>)
  endif()
  # Clang gives the resolver of a static function's clones an external name, which this makes unique.
  # Its clones do not survive link-time optimisation.
  if(CMAKE_C_COMPILER_ID STREQUAL Clang AND CMAKE_C_COMPILER_VERSION VERSION_GREATER_EQUAL 14
     AND NOT MSVC AND NOT THALWEG_SANITIZE AND NOT CMAKE_INTERPROCEDURAL_OPTIMIZATION
     AND NOT CMAKE_C_FLAGS MATCHES "-fsanitize|-flto")
    target_compile_options(${target} PRIVATE -funique-internal-linkage-names)
    target_compile_definitions(${target} PRIVATE THALWEG_UNIQUE_NAMES)
  endif()
  # An enclosing project that names no build type still gets a fast library.
  target_compile_options(${target} PRIVATE
    $<$<AND:$<CONFIG:>,$<C_COMPILER_ID:GNU,Clang,AppleClang>>:-O3>)
endfunction()
