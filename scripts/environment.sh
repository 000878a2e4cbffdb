# Sourced by the other scripts. `prepare EXTRAS` installs the project into .venv, unless that is done already.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

find_python() {
    for candidate in "${PYTHON:-python3}" python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "error: Python 3.11 or later wasn't found. Install it, or name it in PYTHON." >&2
    return 1
}

prepare() {
    local extras=${1:-} python
    if [ ! -e "$venv/created" ]; then
        python=$(find_python)
        "$python" -m venv "$venv" || {
            echo "error: no virtual environment could be made. On Debian and Ubuntu: sudo apt install python3-venv" >&2
            return 1
        }
        touch "$venv/created"
    fi
    if [ -d "$venv/Scripts" ]; then PATH=$venv/Scripts:$PATH; else PATH=$venv/bin:$PATH; fi
    local stamp=$venv/installed-$extras
    if ! cmp -s "$root/pyproject.toml" "$stamp"; then
        echo "Installing into $venv ..." >&2
        # torch is pinned for development, so that the bundled models rebuild as they were made.
        case $extras in *neural*) python -m pip install --quiet torch==2.13.0 >&2 ;; esac
        python -m pip install --quiet --editable "$root${extras:+[$extras]}" >&2
        cp "$root/pyproject.toml" "$stamp"
    fi
}

# The training scripts read manifests from $sets.
find_corpora() {
    sets=${RECOGNIZER_CORPORA:-}/sets
    if [ ! -d "$sets" ]; then
        echo "error: set RECOGNIZER_CORPORA to the folder that holds sets/. See docs/training-data.md." >&2
        return 1
    fi
}
