#!/usr/bin/env bash
# Switches off each rule of the default method in turn, and prints what that costs, as TSV.
#
#   rules.sh BENCH_DIR [[fit=NORM] FOLDER ...]
#
# It runs Test 14 and 15 at n = 200, and the .nl files in the folders. A fit= holds for the folders
# after it. Models that take the unchanged method over 0.1 s are left out, and a run has 500
# iterations. In the mean, a run counts as 3 more than its iterations, or 1000 if it fails.
set -euo pipefail

rules=(
    inside_push=0.1 asymmetry=0 largest_product=1e300 largest_estimate=0 error_floor=0 least_fall=1
    most_rises=1e9 least_rise=1e300 short_step=0 predictor_trust=1e9 short_lengths=0 flip=1
    early_iterations=0 pivoting_spell=0 proximity=0 drift_damping=0 flat_curvature=0 share_fall=1
    good_ratio=-1e9 newton_freedom=1 most_dampings=0 curved_margin=0.01
    most_corrections=0 correction_gain=1e300 correction_reach=0 corrected_share=0
    allowed_violation=0 jammed_steps=0 renewal_budget=0 runaway=1e300
    most_setbacks=1e9 setback_multiplier=1e300 most_retries=0 first_share=1 restoration_gain=0
    elastic_barrier=0 push_limit=1e300 most_stagnant=1e9
    largest_rise=1e9 softening=1 slow_iterations=1e9 least_row_scale=0 tangency=1e300 fine_step=0
    setback_length=0 least_share=1e-30 most_correctors=0 largest_size=1e300 firm_flops=1e300
    curved_condition=1e300 stalled_condition=1e300 short_program_step=0 short_fit_step=0 haste=0
    forcing_multiplier=1e300 most_creeping=1e9 narrow_radius=0
)

bench=$1
shift
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

fit=fit=none
for word in "$@"; do
    case $word in
    fit=*) fit=$word ;;
    *) find "$word" -name '*.nl' | sort >>"$work/$fit.list" ;;
    esac
done

# Prints: name, 1 if it ended with a verdict, iterations, objective, seconds, list, path.
run_all() {
    "$bench/bench_sets" --solvers thalweg --n 200 --tune "$1" max_iterations=500 2>/dev/null |
        awk -F'\t' 'NR > 1 { print $1 $2, $5 == "ok", $6, $9, 0 }'
    local list
    # shellcheck disable=SC2094
    for list in "$work"/*.list; do
        [[ -s $list ]] || continue
        xargs -d '\n' "$bench/bench_models" --solvers thalweg --quiet --cap "$2" --tune "$1" \
            max_iterations=500 "$(basename "$list" .list)" <"$list" 2>/dev/null |
            awk -F'\t' 'NR > 1 { print $1 $2 $3, $8 == ($1 == "infeasible" ? $1 : "ok"), $9, $14, $17 }' |
            paste -d ' ' - <(sed "s|^|$list |" "$list")
    done
}

run_all "" 0.1 >"$work/first"
rm -f "$work"/*.list
awk 'NF > 5 && $5 < 0.1 { print $7 >> $6 }' "$work/first"
run_all "" 1 >"$work/base"

compare() {
    run_all "$1" 1 | awk -v rule="$1" -v OFS='\t' '
        function cost(ok, iterations) { return ok ? iterations + 3 : 1000 }
        NR == FNR { ok[$1] = $2; iterations[$1] = $3; value[$1] = $4; next }
        {
            runs++; lost += ok[$1] && !$2; won += $2 && !ok[$1]
            logs += log(cost($2, $3) / cost(ok[$1], iterations[$1]))
            margin = 1e-5 * (1 + (value[$1] < 0 ? -value[$1] : value[$1]))
            higher += ok[$1] && $2 && $4 > value[$1] + margin
            lower += ok[$1] && $2 && $4 < value[$1] - margin
        }
        END { print rule, runs, lost, won, higher, lower, sprintf("%.3f", exp(logs / runs)) }
    ' "$work/base" -
}

export -f compare run_all
export bench work
printf 'change\truns\tlost\twon\thigher\tlower\titerations\n'
# shellcheck disable=SC2016
printf '%s\n' "${rules[@]}" | xargs -P "$(getconf _NPROCESSORS_ONLN)" -n 1 bash -c 'compare "$0"'
