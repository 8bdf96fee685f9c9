#!/usr/bin/env bash
# check.sh BUILD_DIR: links C, C++ and Fortran programs to Thalweg in each way that a user may, from
# outside the checkout, and runs them. BUILD_DIR is a finished build that has the Fortran module.
set -euo pipefail
build=$(cd -- "$1" && pwd)
root=$(cd -- "$(dirname -- "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
mkdir user
cp "$root"/tests/package/{CMakeLists.txt,c_header.cpp,not_finite.cpp} \
    "$root"/examples/{static_workspace.c,enclosing_circle.cpp,ranging.f90,classic.f} user

# check TITLE COMMAND...: shows the command's output only if it fails.
check() {
    "${@:2}" >log 2>&1 || { cat log && echo "FAILED  $1" && exit 1; }
    echo "ok      $1"
}

# with_cmake WAY LANGUAGES [CMAKE ARGS]
with_cmake() {
    rm -rf out &&
        cmake -S user -B out -DWAY="$1" -DLANGUAGES="$2" -DCHECKOUT="$root" "${@:3}" &&
        cmake --build out --parallel "$(getconf _NPROCESSORS_ONLN)" &&
        (cd out && ctest --output-on-failure --no-tests=error)
}

# with_pkg_config PREFIX COMPILER SOURCE [FLAGS]
with_pkg_config() {
    local pc flags
    pc=$(find "$1" -name thalweg.pc)
    read -ra flags <<<"$(PKG_CONFIG_LIBDIR=${pc%/*} pkg-config --cflags --libs thalweg)"
    "${@:2}" -o program "${flags[@]}" && ./program
}

# The first block of a page that is fenced as this language.
program_in() {
    awk -v fence='```'"$2" 'inside && /^```/ { exit } inside; $0 == fence { inside = 1 }' "$root/$1"
}

names_no_local_path() {
    ! grep -rIF -e "$root" -e "$build" "$1"
}

# refuses COMPILER FLAG
refuses() {
    { "$@" -fsyntax-only -x c "$root/src/base/compiler.h" 2>&1 || true; } | grep "needs IEEE arithmetic"
}

check "cmake --install" cmake --install "$build" --prefix "$scratch/installed"
check "find_package, installed" with_cmake find_package "C;CXX;Fortran" -DCMAKE_PREFIX_PATH="$scratch/installed"
rm -rf installed

check "cpack" cpack -G TGZ --config "$build/CPackConfig.cmake" -B archive
mkdir moved
tar -xzf archive/thalweg-*.tar.gz -C moved --strip-components=1
rm -rf archive
check "the archive names no local path" names_no_local_path moved
for language in C CXX Fortran; do
    check "find_package, archive, $language alone" with_cmake find_package $language -DCMAKE_PREFIX_PATH="$scratch/moved"
done

strict=(-Wall -Wextra -pedantic -Werror)
check "pkg-config, C99" with_pkg_config "$scratch/moved" cc user/static_workspace.c -std=c99 "${strict[@]}"
check "pkg-config, C++11" with_pkg_config "$scratch/moved" c++ user/c_header.cpp -std=c++11 "${strict[@]}"
check "pkg-config, C++17" with_pkg_config "$scratch/moved" c++ user/enclosing_circle.cpp -std=c++17 "${strict[@]}"
check "pkg-config, Fortran" with_pkg_config "$scratch/moved" gfortran user/ranging.f90 -std=f2008
check "pkg-config, fixed form" with_pkg_config "$scratch/moved" gfortran user/classic.f
check "position-independent code" cc -shared -o libuser.so -Wl,--whole-archive \
    "$(find moved -name libthalweg.a)" -Wl,--no-whole-archive

program_in docs/fortran.md fortran >manual.f90
check "the Fortran page's program" with_pkg_config "$scratch/moved" gfortran manual.f90 -std=f2008
program_in docs/cpp.md cpp >manual.cpp
check "the C++ page's program" with_pkg_config "$scratch/moved" c++ manual.cpp -std=c++17 "${strict[@]}"
program_in README.md c >readme.c
check "the README's program" with_pkg_config "$scratch/moved" cc readme.c -std=c99 "${strict[@]}"

for compiler in g++ clang++; do
    check "the C++ header, $compiler -Ofast" with_pkg_config "$scratch/moved" $compiler user/not_finite.cpp -std=c++17 -Ofast
    for flag in -ffast-math -ffinite-math-only; do
        check "the library refuses $compiler $flag" refuses $compiler $flag
    done
done

# These two compile the library again, so they do it unoptimised. FetchContent sees only commits.
# Each has fast-math from its parent, which would stop the library's compilation if it got there.
check "add_subdirectory, GCC" with_cmake add_subdirectory "C;CXX;Fortran" -DCMAKE_BUILD_TYPE=Debug \
    -DCMAKE_C_COMPILER=gcc -DCMAKE_{C,CXX,Fortran}_FLAGS=-ffast-math
check "FetchContent, Clang" with_cmake FetchContent CXX -DCMAKE_BUILD_TYPE=Debug -DTHALWEG_STRICT=ON \
    -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ -DOPTIONS=-ffast-math \
    -DCOMMIT="$(git -C "$root" rev-parse HEAD)"
