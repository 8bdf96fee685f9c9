# shellcheck shell=bash
# For build.sh and .ci/run: installs what Debian does not have, from conda-forge.

# need_conda FOLDER PACKAGE...: the programs are then in FOLDER/bin.
need_conda() {
    [[ $(cat "$1/installed" 2>/dev/null) != "${*:2}" ]] || return 0
    command -v micromamba >/dev/null || { echo "Installing ${*:2} needs micromamba" >&2 && return 1; }
    echo "Installing with micromamba: ${*:2}" >&2
    micromamba create --yes --quiet --prefix "$1" --override-channels --channel conda-forge "${@:2}" >&2 &&
        echo "${*:2}" >"$1/installed"
}
