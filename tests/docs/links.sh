#!/usr/bin/env bash
# Fails if the README or a page of docs/ links to a file or a heading that is not there.
set -euo pipefail

links_in() {
    awk '/^```/ { fenced = !fenced } !fenced' "$1" | grep -oE '\]\([^) ]+|src="[^"]+' | sed -E 's/^(\]\(|src=")//' | grep -v ://
}

anchors_in() {
    sed -nE 's/^#+ //p' "$1" | tr '[:upper:] ' '[:lower:]-' | tr -cd 'a-z0-9_\n-'
}

status=0
for page in README.md docs/*.md; do
    for link in $(links_in "$page"); do
        file=$(dirname "$page")/${link%%#*}
        [[ $link != \#* ]] || file=$page
        if [[ ! -e $file ]] || { [[ $link == *\#* ]] && ! grep -qxF -- "${link#*#}" <<<"$(anchors_in "$file")"; }; then
            echo "$page: dead link to $link"
            status=1
        fi
    done
done
exit $status
