#!/usr/bin/env bash
# speed.sh BENCH_SHAPE [--alone] [SHAPE...]: each shape with Thalweg and, unless it is to be alone,
# with any specialist. Times are whole CPU seconds on one thread. peers.py runs in $THALWEG_PYTHON.
set -euo pipefail

bench_shape=$1
shift
alone=false
[[ ${1:-} != --alone ]] || { alone=true && shift; }
here=$(dirname -- "${BASH_SOURCE[0]}")
data=$(mktemp -d)
trap 'rm -rf "$data"' EXIT
[[ $# -gt 0 ]] || set -- median median_wide quantiles chebyshev oscillation_l1 oscillation_minimax \
    ignored_l1 ignored_minimax filter scattered scattered_large masses_12 masses_28 portfolio \
    sparse_lasso program_10 program_20 program_300 anisotropic isotropic \
    lasso_1000x4000 lasso_1000x5000 lasso_10000x200 path_5000x200 ridge_200x5000 ridge_20000x200 \
    squares_100000x50 nonnegative_3000x500 hinge_10000x4000 valleys_50000 bowl_50000 \
    logistic_50000x50 cauchy_100000x20 tukey_100000x20 turnover_200 turnover_10000 risk_500 \
    risk_20000 pursuit_200 pursuit_2000 friction_100 friction_100000 ripple_41 ripple_401 fits sets

# row LINE: a solver's name and a line like bench_shape's, with its time over Thalweg's, and its
# objective less Thalweg's, relative to that.
row() {
    awk -F '\t' -v OFS='\t' -v shape="$shape" -v own="$seconds" -v optimum="$objective" '{
        excess = ($4 - optimum) / (sqrt(optimum * optimum) + 1e-300)
        print shape, $1, $2, $3, $7, $8, $4, $5, $6, sprintf("%.3g\t%.1e", $5 / own, excess)
    }' <<<"$1"
}

write_data() {
    rm -f "$data"/*
    "$bench_shape" "$shape" "$data"
}

# quantreg METHOD ROWS COLUMNS
quantreg() {
    write_data
    line=$(Rscript "$here/quantreg.R" "$data" "$@")
    row "quantreg_$1"$'\t'"$line"
}

python_peer() {
    write_data
    line=$("${THALWEG_PYTHON:-python3}" -B "$here/peers.py" "$shape" "$data" "$objective")
    row "$line"
}

printf 'shape\tsolver\tstatus\titerations\tvalues\tjacobians\tobjective\tseconds\tpeak_mb\t%s\n' \
    $'time_over_thalweg\trelative_excess'
for shape in "$@"; do
    line=$("$bench_shape" "$shape")
    read -r _ _ objective seconds _ <<<"$line"
    row $'thalweg\t'"$line"
    ! $alone || continue
    case $shape in
    median) quantreg pfn 1000000 10 ;;
    median_wide) quantreg pfn 100000 50 ;;
    quantiles) quantreg pfnb 100000 10 ;;
    cauchy_* | tukey_*) ;;
    turnover_* | risk_* | pursuit_* | friction_* | ripple_*) python_peer ;;
    filter | *_[0-9]*x[0-9]* | valleys_* | bowl_*) python_peer ;;
    esac
done
