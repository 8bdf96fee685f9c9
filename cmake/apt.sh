# shellcheck shell=bash
# For build.sh and .ci/run: installs missing packages on Debian and Ubuntu.

is_present() {
    case $1 in
    cmake | make | git | pkg-config) command -v "$1" >/dev/null ;;
    *) [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]] ;;
    esac
}

# Where it cannot install, it says so and goes on: the machine may have the same from elsewhere.
need() {
    command -v apt-get >/dev/null && command -v dpkg-query >/dev/null || return 0
    local package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    for package in "$@"; do
        is_present "$package" || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    echo "Installing with apt-get: ${missing[*]}" >&2
    "${apt[@]}" update >&2 || true
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2 ||
        echo "That failed; trying without. To install, run as root: apt-get install ${missing[*]}" >&2
}
