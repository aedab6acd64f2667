#!/bin/sh
# Creates a virtual environment on one exact version of Python, since each bpy wheel runs on only one.
# usage: create_venv.sh FOLDER VERSION [INTERPRETER]
set -eu
folder=$1 version=$2 chosen=${3:-}

if [ -n "$chosen" ]; then
    set -- "$chosen"
else
    set -- "python$version" python3 python "${PYENV_ROOT:-$HOME/.pyenv}/versions/$version".*/bin/python \
        "$(uv python find "$version" 2>/dev/null || true)"
fi

# Debian ships Python without ensurepip, and such a Python cannot make an environment.
suits="import ensurepip, sys; sys.exit('%d.%d' % sys.version_info[:2] != '$version')"
for python; do
    if "$python" -c "$suits" 2>/dev/null; then
        echo "Creating $folder with $python"
        exec "$python" -m venv "$folder"
    fi
done

echo "This version of Blender needs Python $version with its venv module, and ${chosen:-what is installed} is not that." >&2
echo "Install it (apt-get install python$version-venv, pyenv install $version or uv python install $version)," >&2
echo "or name it: make PYTHON=/path/to/python$version" >&2
exit 1
