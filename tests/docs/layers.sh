#!/usr/bin/env bash
# Fails if an include in src/ does not point down the table of layers in docs/architecture.md.
set -euo pipefail
layers=$(sed -n '/^## Layers/,/^## /p' docs/architecture.md | sed -nE 's/^\| .([a-z]+)\/. \|.*/\1/p' | xargs)

grep -rnE '^ *# *include' src | awk -F: -v layers="$layers" '
    function fault(why) { print $0 ": " why; status = 1 }
    BEGIN { for (i = split(layers, names, " "); i > 0; i--) depth[names[i]] = i }
    {
        split($1, path, "/"); from = path[2]
        split($3, quoted, /["<>]/); header = quoted[2]
        to = header; sub(/\/.*/, "", to)
    }
    header ~ /\.\./ { fault("name a header from the top of src/"); next }
    header ~ /cholmod/ && $1 != "src/linalg/ldl/analysis.c" { fault("only the analysis sees CHOLMOD") }
    from == "ampl" || from == "fortran" { if (to in depth) fault("a binding sees only the public header"); next }
    !(from in depth) { fault(from "/ is not in the table of layers"); next }
    to == "ampl" || (to in depth && depth[to] < depth[from]) { fault(to "/ is above " from "/") }
    END { exit status }'
