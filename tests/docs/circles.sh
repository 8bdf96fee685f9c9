#!/usr/bin/env bash
# circles.sh NM OBJECT...: fails if source files call each other in a circle, and lists each circle.
# A file calls another if its object uses a function or a table that the other's defines.
set -euo pipefail

# nm prints "object: symbol type ...", where the type of a symbol from elsewhere is U.
"$1" -A -P -g "${@:2}" | awk '
    { sub(/^.*\.dir\//, ""); file = $1; sub(/\.o(bj)?:$/, "", file) }
    $3 == "U" { uses[file, $2]; next }
    $2 ~ /^_?twi?_/ { home[$2] = file }
    END {
        for (use in uses) {
            split(use, part, SUBSEP)
            if (part[2] in home) { print part[1], home[part[2]]; calls++ }
        }
        if (!calls) { print "nm shows no calls between the files" > "/dev/stderr"; exit 1 }
    }' | sort -u | tsort >/dev/null
