# Sourced by scripts/solve, scripts/test and .ci/run. It keeps an installation of this checkout in .venv.
#
# The installation is an ordinary one, not an editable one, so that the tests see what users get. The build folder is
# kept, so that after a change only the C++ that changed is compiled again. $PYTHON chooses the interpreter, and
# $CMAKE_ARGS reaches CMake.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

fail() {
    echo "$0: $*" >&2
    exit 1
}

find_python() {
    local python
    for python in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    fail "needs Python 3.11 or later; install it, or set PYTHON to its path"
}

fingerprint() {
    (
        cd "$root"
        echo "$root ${CMAKE_ARGS:-}"
        find pyproject.toml CMakeLists.txt nlsolver -type f ! -path '*/__pycache__/*' -exec cksum {} + | sort
    ) | cksum
}

pip_install() {
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@" >&2
}

make_venv() {
    local python
    python=$(find_python) || exit 1
    command -v "${CXX:-c++}" >/dev/null || fail "needs a C++ compiler; on Debian: apt-get install g++"
    echo "Making an environment in $venv" >&2
    "$python" -m venv --clear "$venv" || fail "cannot make an environment; on Debian: apt-get install python3-venv"
    pip_install --upgrade pip cmake ninja
    echo "$root" >"$venv/made-for"
}

install_build_tools() {
    "$venv/bin/python" -c 'import sys, tomllib; print(*tomllib.load(sys.stdin.buffer)["build-system"]["requires"], sep="\n")' \
        <"$root/pyproject.toml" >"$venv/build-requirements.txt"
    pip_install --requirement "$venv/build-requirements.txt"
}

# ensure_installed [EXTRAS]: install the checkout with these extras, unless that was done since it last changed.
ensure_installed() {
    local extras=${1:-} now
    now=$(fingerprint)
    # An environment holds absolute paths, so it does not survive a move of the checkout.
    [[ -x $venv/bin/python && $(cat "$venv/made-for" 2>/dev/null) == "$root" ]] || make_venv
    if grep -qs "^$now .*$extras" "$venv/installed"; then
        return
    fi
    echo "Building and installing nlsolver${extras:+ [$extras]}; the first time takes a few minutes" >&2
    rm -f "$venv/installed"
    install_build_tools
    PATH=$venv/bin:$PATH pip_install --no-build-isolation --config-settings "build-dir=$venv/build" \
        "$root${extras:+[$extras]}"
    echo "$now $extras" >"$venv/installed"
}
