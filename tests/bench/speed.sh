#!/usr/bin/env bash
# speed.sh BIN [SHAPE...]: each shape with this tree, with the release, and with any specialist.
# BIN holds bench_shape and released_shape. Times are whole CPU seconds on one thread.
set -euo pipefail

bin=$1
shift
here=$(dirname -- "${BASH_SOURCE[0]}")
data=$(mktemp)
trap 'rm -f "$data"' EXIT
[[ $# -gt 0 ]] || set -- median median_wide quantiles chebyshev oscillation_l1 oscillation_minimax \
    ignored_l1 ignored_minimax filter scattered scattered_large masses_12 masses_28 portfolio \
    sparse_lasso tiny_program anisotropic isotropic fits sets

# row SHAPE SOLVER LINE: a line of bench_shape's, and its time over this tree's.
row() {
    awk -F '\t' -v OFS='\t' -v shape="$1" -v solver="$2" -v own="$own" \
        '{ print shape, solver, $0, sprintf("%.2f", $4 / own) }' <<<"$3"
}

# quantreg SHAPE METHOD ROWS COLUMNS
quantreg() {
    "$bin/bench_shape" "$1" "$data"
    row "$1" "quantreg_$2" "$(Rscript "$here/quantreg.R" "$data" "${@:2}")"
}

printf 'shape\tsolver\tstatus\titerations\tobjective\tseconds\tpeak_mb\ttime_over_thalweg\n'
for shape in "$@"; do
    line=$("$bin/bench_shape" "$shape")
    own=$(cut -f 4 <<<"$line")
    row "$shape" thalweg "$line"
    case $shape in
    quantiles | *isotropic | scattered_large) ;; # the release has no such loss, or asks for 8.7 GB
    *) row "$shape" release "$("$bin/released_shape" "$shape")" ;;
    esac
    case $shape in
    median) quantreg median pfn 1000000 10 ;;
    median_wide) quantreg median_wide pfn 100000 50 ;;
    quantiles) quantreg quantiles pfnb 100000 10 ;;
    filter) row filter scipy_remez "$(/usr/bin/python3 "$here/remez.py")" ;;
    esac
done
