#!/usr/bin/env bash
# Configures against dependencies that are misplaced, mismatched or unfit. It makes them from Debian's
# packages, of which liblapack64-dev is one.
set -euo pipefail
root=$(cd -- "$(dirname -- "$0")/../.." && pwd)
system=/usr/lib/$(cc -print-multiarch)
headers=/usr/include/ampl-netlib-solvers
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# check TITLE COMMAND...: shows the command's output only if it fails.
check() {
    "${@:2}" >log 2>&1 || { cat log && echo "FAILED  $1" && exit 1; }
    echo "ok      $1"
}

configure() {
    rm -rf out
    cmake -S "$root" -B out -DCMAKE_BUILD_TYPE=None -DBUILD_TESTING=OFF -DTHALWEG_FORTRAN=OFF \
        -DTHALWEG_EXAMPLES=OFF "$@"
}

# refuses WORDS [CMAKE ARGS]
refuses() {
    ! configure "${@:2}" >said 2>&1 && cat said && tr -s ' \n' ' ' <said | grep -F "$1"
}

# pairs HEADERS LIBRARY [CMAKE ARGS]
pairs() {
    configure "${@:3}" && grep -xF "ASL_INCLUDE_DIR:PATH=$1" out/CMakeCache.txt &&
        grep -xF "ASL_LIBRARY:FILEPATH=$2" out/CMakeCache.txt
}

# Debian's CHOLMOD has no search path of its own for COLAMD.
installed_driver_finds_suitesparse() {
    configure -DCMAKE_PREFIX_PATH="$scratch/sparse" &&
        cmake --build out --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}" &&
        cmake --install out --prefix installed && ldd installed/bin/thalweg >loaded &&
        grep -F "$scratch/sparse/lib/libcholmod" loaded && grep -F "$scratch/sparse/lib/libcolamd" loaded &&
        installed/bin/thalweg --version
}

mkdir -p {whole,other}/include {whole,bare,sparse,wide}/lib
cp -r "$headers" whole/include/asl
cp "$system/libamplsolver.a" whole/lib/libasl.a
cp "$system/libamplsolver.a" bare/lib
cp -r "$headers" other/include/asl
sed -i 's/int amplflag_;/& long of_another_release;/' other/include/asl/asl.h
cp -P "$system"/lib{cholmod,amd,colamd,suitesparseconfig}.so* sparse/lib
ln -s "$system/libblas64.so" wide/lib/libblas.so
ln -s "$system/liblapack64.so" wide/lib/liblapack.so

check "an ASL in a prefix is taken whole" pairs "$scratch/whole/include/asl" "$scratch/whole/lib/libasl.a" \
    -DCMAKE_PREFIX_PATH="$scratch/whole"
check "halves of an ASL are passed over" pairs "$headers" "$system/libamplsolver.so" \
    -DCMAKE_PREFIX_PATH="$scratch/other;$scratch/bare"
check "a named ASL gets its own headers" pairs "$scratch/whole/include/asl" "$scratch/whole/lib/libasl.a" \
    -DASL_LIBRARY:FILEPATH="$scratch/whole/lib/libasl.a"
check "a mismatched ASL is refused" refuses "do not work as a pair" \
    -DASL_INCLUDE_DIR="$scratch/other/include/asl" -DASL_LIBRARY="$system/libamplsolver.so"
check "a 64-bit BLAS under the usual name is refused" refuses "64-bit integers" \
    -DBLA_VENDOR=Generic -DCMAKE_PREFIX_PATH="$scratch/wide"
check "a 64-bit BLAS beside a 32-bit LAPACK is refused" refuses "64-bit integers" \
    -DBLAS_LIBRARIES="$system/libblas64.so" -DLAPACK_LIBRARIES="$system/libblas64.so;$system/liblapack.so"
check "a 64-bit BLAS is refused by name where nothing runs" refuses "64-bit integers" \
    -DCMAKE_SYSTEM_NAME=Linux -DBLAS_LIBRARIES="$system/libblas64.so" -DLAPACK_LIBRARIES="$system/liblapack64.so"
check "the installed driver finds SuiteSparse" installed_driver_finds_suitesparse
