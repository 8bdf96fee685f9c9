#!/usr/bin/env bash
# drift.sh GFORTRAN MODULE_DIR: fails if the Fortran module has drifted from thalweg.h.
set -euo pipefail
gfortran=$1 modules=$2
here=$(cd -- "$(dirname -- "$0")" && pwd)
root=$here/../..
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# What crosses into C must have the header's layout. Callbacks do not cross: tw_solve's loop is Fortran.
layout() {
    awk -f "$here/declarations.awk" "$1" |
        grep -Ev '^(constant|field tw_callbacks|function tw_solve) ' | sort -u
}

# A program that compiles only if `use thalweg` has every name, and every constant's value.
program_using() {
    awk -f "$here/declarations.awk" "$1" | awk '
        $1 == "function" { uses = uses "use thalweg, only: " $2 "\n" }
        $1 == "constant" {
            sub(/e/, "d", $3)
            specs = specs "integer, parameter :: same_" $2 " = 1/merge(1, 0, " $2 " == " $3 ")\n"
        }
        $1 == "field" && $3 == 1 { specs = specs "type(" $2 ") :: a_" $2 "\n" }
        $1 == "field" {
            field = "a_" $2 "%" $4
            body = body ($5 == "procedure" ? field " => null()" : "print *, storage_size(" field ")") "\n"
        }
        END { print "use thalweg\n" uses "implicit none\n" specs body "end" }'
}

matches() {
    program_using "$1" >user.f90
    diff -U0 --label thalweg.h --label Fortran <(layout "$1") <(layout bindings.h) &&
        "$gfortran" -fsyntax-only -I "$modules" user.f90
}

mkdir own
"$gfortran" -fsyntax-only -fc-prototypes -J own "$root"/src/fortran/{constants,c_interface}.f90 >bindings.h
matches "$root/include/thalweg/thalweg.h" || {
    echo "The module differs from the header. src/fortran/thalweg.f90 says where to mend it."
    exit 1
}

# The check itself must notice each kind of drift.
for change in 's/TW_STALLED = 3/TW_STALLED = 99/' \
    's/TW_INFINITY 1e20/TW_INFINITY 1e19/' \
    's/TW_DONE = 0,/& TW_ADDED = 99,/' \
    's/double tolerance;/int tolerance;/' \
    's/void \*data;/& int added;/' \
    's/void tw_stop(tw_solver \*solver/&, int added/' \
    's/^const char \*tw_version(void);/& int tw_added(void);/'; do
    sed "$change" "$root/include/thalweg/thalweg.h" >changed.h
    if matches changed.h >/dev/null 2>&1; then
        echo "The check missed this change to the header: $change"
        exit 1
    fi
done
