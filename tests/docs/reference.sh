#!/usr/bin/env bash
# reference.sh write OPTION_TABLE: puts that program's table of options into docs/reference.md.
# reference.sh check OPTION_TABLE: fails if the table is stale, or the manual lacks a function or
# a status.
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

# The header's functions and statuses.
public_names() {
    sed -E 's|/\*.*||; /^ +\*/d' include/thalweg/thalweg.h | awk '
        /^typedef enum/ { constants = "" }
        /^    TW_/ { constants = constants $1 "\n" }
        /^} tw_status;/ { printf "%s", constants }
        match($0, /tw_[a-z_]+\(/) { print substr($0, RSTART, RLENGTH - 1) }'
}

status=0
for name in $(public_names); do
    grep -q "\`${name}[\`(]" $page docs/statuses.md || { echo "The manual lacks $name" && status=1; }
done
exit $status
