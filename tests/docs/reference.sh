#!/usr/bin/env bash
# reference.sh write OPTION_TABLE: puts that program's table of options into docs/reference.md.
# reference.sh check OPTION_TABLE: fails if the table is stale, or the manual lacks a public name.
set -euo pipefail
page=docs/reference.md
table=$("$2")
fresh=$(TABLE=$table awk '
    /^<!-- end of the table/ { inside = 0 }
    !inside
    /^<!-- .* writes this table/ { inside = 1; print ""; print ENVIRON["TABLE"]; print "" }' $page)
if [[ $1 == write ]]; then
    echo "$fresh" >$page
    exit
fi
[[ $fresh == *"$table"* ]] || { echo "$page has lost the comments around its table" && exit 1; }
diff $page - <<<"$fresh" || { echo "The table of options is stale: run ./build.sh reference" && exit 1; }

# The header's functions, structs, fields, macros and statuses.
public_names() {
    sed -E 's|/\*.*||; /^ +\*/d' include/thalweg/thalweg.h | awk '
        /^typedef struct \{/ { in_struct = 1; next }
        /^typedef enum/ { constants = "" }
        /^    TW_/ { constants = constants $1 "\n" }
        /^} tw_status;/ { printf "%s", constants }
        /^#define TW_/ { print $2 }
        in_struct && /^}/ { in_struct = 0; sub(/;/, ""); print $2; next }
        in_struct && match($0, /\(\*[a-z_]+/) { print substr($0, RSTART + 2, RLENGTH - 2); next }
        in_struct { while (match($0, /[a-z0-9_]+[[,;]/)) {
            print substr($0, RSTART, RLENGTH - 1); $0 = substr($0, RSTART + RLENGTH) } }
        match($0, /tw_[a-z_]+\(/) { print substr($0, RSTART, RLENGTH - 1) }'
}

status=0
for name in $(public_names); do
    grep -q "\`${name}[\`(]" $page docs/statuses.md || { echo "The manual lacks $name" && status=1; }
done
exit $status
