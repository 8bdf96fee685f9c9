#!/usr/bin/env bash
# Installs what is missing, builds and runs. Plain CMake works too: see docs/installing.md.
set -euo pipefail

usage() {
    cat <<'TEXT'
usage: build.sh COMMAND

  demo                    design a filter, fit through outliers, solve for 100,000 variables
  test [CTEST ARGS]       build everything; run the tests and the examples
  bench NAME [ARGS]       run a benchmark on one thread; its TSV goes to standard output
  speed [SHAPE...]        time the specialists' shapes against them; with --alone first, without them
  coverage [CTEST ARGS]   report the tests' line coverage of src/
  fuzz [SECONDS]          run each fuzz target, for 60 seconds by default
  pictures [NAME.tsv...]  redraw the pictures in docs/, and profile-NAME.svg from each benchmark TSV
  reference               rewrite the table of options in docs/reference.md

The build goes to build/ beside this script, or to $THALWEG_BUILD_DIR.
`bench families` installs its referee, Clarabel, there with micromamba, unless $THALWEG_PYTHON
names a Python that has clarabel, numpy and scipy. `speed` does likewise, with scikit-learn too.
TEXT
}

root=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")" && pwd)
build=${THALWEG_BUILD_DIR:-$root/build}
[[ $build == /* ]] || build=$PWD/$build
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}
# shellcheck source=cmake/apt.sh
source "$root/cmake/apt.sh"
# shellcheck source=cmake/conda.sh
source "$root/cmake/conda.sh"

fail() {
    echo "build.sh: $*" >&2
    exit 1
}

# Runs a command, and shows its output only if it fails.
quietly() {
    "$@" >"$build/build.log" 2>&1 || { cat "$build/build.log" >&2 && false; }
}

# configure [CMAKE ARGS]
configure() {
    need gcc libc6-dev make cmake libsuitesparse-dev libopenblas-dev libcmocka-dev
    mkdir -p "$build"
    quietly cmake -S "$root" -B "$build" "$@" || fail "could not configure. Thalweg needs a C11 compiler,
make, CMake 3.18, CHOLMOD (SuiteSparse 5.12 or later), a BLAS with LAPACK, and CMocka for its tests.
  Debian, Ubuntu  apt-get install gcc make cmake libsuitesparse-dev libopenblas-dev libcmocka-dev
  Fedora          dnf install gcc make cmake suitesparse-devel openblas-devel libcmocka-devel
  Arch            pacman -S gcc make cmake suitesparse blas-openblas cmocka
  macOS           brew install cmake suite-sparse cmocka"
}

# compile TARGET...
compile() {
    echo "Building $* in $build" >&2
    quietly cmake --build "$build" --parallel "$jobs" --target "$@"
}

run_demo() {
    configure -DTHALWEG_EXAMPLES=ON
    compile filter robust_fit large
    "$build/examples/filter" "$build/filter.svg"
    echo
    "$build/examples/robust_fit" "$build/robust-fit.svg"
    echo
    "$build/examples/large"
}

run_test() {
    need libamplsolver-dev
    configure -DBUILD_TESTING=ON
    compile all
    (cd "$build" && ctest --parallel "$jobs" --output-on-failure --no-tests=error "$@")
}

# referee_families FILE SEEDS [--limits]: writes Clarabel's answers to FILE.
referee_families() {
    local python=${THALWEG_PYTHON:-$build/referee/bin/python}
    [[ -n ${THALWEG_PYTHON:-} ]] || need_conda "$build/referee" python clarabel numpy scipy ||
        fail "could not install Clarabel. Set THALWEG_PYTHON to a Python with clarabel, numpy and scipy."
    echo "Solving the seeds $2 with Clarabel, into $1" >&2
    "$build/tests/bench/bench_families" --write --seeds "$2" ${3:+"$3"} |
        "$python" "$root/tests/bench/referee.py" >"$1.part" || fail "the referee did not finish"
    mv "$1.part" "$1"
}

# The referee's answers are kept for each range of seeds, until the generator or the referee changes.
run_families() {
    local word previous='' seeds=1-2000 series='' version file
    for word in "$@"; do
        case $word in
        --referee | --write | --help) exec "$build/tests/bench/bench_families" "$@" ;;
        --limits) series=$word ;;
        --seeds=*) seeds=${word#*=} ;;
        esac
        [[ $previous != --seeds ]] || seeds=$word
        previous=$word
    done
    version=$(cat "$root"/tests/problems/{draws,random,pieces,linear_model,mix*}.[ch] "$root"/tests/bench/referee.* | cksum)
    file=$build/families$series-$seeds-${version%% *}.tsv
    [[ -f $file ]] || referee_families "$file" "$seeds" "$series"
    exec "$build/tests/bench/bench_families" --referee "$file" "$@"
}

use_one_thread() {
    export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 BLIS_NUM_THREADS=1
    export OMP_THREAD_LIMIT=1 # CHOLMOD asks for four by number
}

run_bench() {
    case ${1:-} in
    families | sweep) ;;
    ceres) need g++ libceres-dev ;;
    minpack | nist) need libcminpack-dev libamplsolver-dev ;;
    *) need coinor-libipopt-dev libamplsolver-dev ;;
    esac
    configure -DBUILD_TESTING=ON
    local names
    names=$(cmake --build "$build" --target help |
        sed -nE 's/^(\.\.\. )?bench_([a-z0-9_]+)(: phony)?$/\2/p' | grep -vx support | xargs)
    [[ $# -gt 0 && " $names " == *" $1 "* ]] || fail "bench takes one of: $names"
    compile "bench_$1"
    use_one_thread
    [[ $1 != families ]] || run_families "${@:2}"
    exec "$build/tests/bench/bench_$1" "${@:2}"
}

# need_specialists [SHAPE...]
need_specialists() {
    [[ $# -gt 0 && $* != *median* && $* != *quantiles* ]] || need r-cran-quantreg
    [[ -n ${THALWEG_PYTHON:-} ]] ||
        need_conda "$build/peers" python clarabel numpy scipy 'scikit-learn>=1.8' ||
        fail "could not install the peers. Set THALWEG_PYTHON to a Python with clarabel and scikit-learn."
    export THALWEG_PYTHON=${THALWEG_PYTHON:-$build/peers/bin/python}
}

run_speed() {
    configure -DBUILD_TESTING=ON
    [[ ${1:-} == --alone ]] || need_specialists "$@"
    compile bench_shape
    use_one_thread
    exec "$root/tests/bench/speed.sh" "$build/tests/bench/bench_shape" "$@"
}

run_coverage() {
    build=$build/coverage
    need gcovr
    configure -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_COMPILER=gcc \
        -DCMAKE_C_FLAGS="--coverage -fprofile-update=atomic -Og -DTHALWEG_NO_DISPATCH" -DCMAKE_EXE_LINKER_FLAGS=--coverage \
        -DCMAKE_Fortran_FLAGS=--coverage
    find "$build" -name '*.gcda' -delete
    local status=0
    run_test "$@" || status=$?
    gcovr --root "$root" --filter "$root/src/" "$build"
    return "$status"
}

run_fuzz() {
    build=$build/fuzz
    need clang libclang-rt-dev libamplsolver-dev
    configure -DCMAKE_BUILD_TYPE=RelWithDebInfo -DCMAKE_C_COMPILER=clang -DTHALWEG_FORTRAN=OFF \
        -DTHALWEG_EXAMPLES=OFF -DTHALWEG_SANITIZE=fuzzer-no-link,address,undefined
    local source name
    for source in "$root"/tests/fuzz/fuzz_*.c; do
        name=$(basename "$source" .c)
        compile "$name"
        mkdir -p "$build/corpus/$name"
        OPENBLAS_NUM_THREADS=1 "$build/tests/$name" -max_total_time="${1:-60}" -timeout=20 -len_control=0 \
            -artifact_prefix="$build/" "$build/corpus/$name"
    done
}

run_pictures() {
    configure -DTHALWEG_EXAMPLES=ON
    compile filter robust_fit quantiles denoise landing profile
    "$build/examples/filter" "$root/docs/filter.svg" | tail -n 1
    "$build/examples/robust_fit" "$root/docs/robust-fit.svg" | tail -n 1
    "$build/examples/quantiles" "$root/docs/quantiles.svg" | tail -n 1
    "$build/examples/denoise" "$root/docs/denoise.svg" | tail -n 1
    "$build/examples/landing" "$root/docs/landing.svg" | tail -n 1
    local table
    for table in "$@"; do
        "$build/examples/profile" "$table" "$root/docs/profile-$(basename "$table" .tsv).svg"
    done
}

run_reference() {
    configure -DBUILD_TESTING=ON
    compile option_table
    cd "$root" && tests/docs/reference.sh write "$build/tests/docs/option_table"
}

case ${1:-} in
demo | test | bench | speed | coverage | fuzz | pictures | reference) "run_$1" "${@:2}" ;;
help | -h | --help) usage ;;
*) usage >&2 && exit 2 ;;
esac
