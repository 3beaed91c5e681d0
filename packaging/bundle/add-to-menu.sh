#!/bin/sh
# Adds dgplanner to this user's menu of applications. Run it again after moving the folder.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/icons/hicolor/scalable/apps"
cat "$here/dgplanner.svg" >"$data/icons/hicolor/scalable/apps/dgplanner.svg"
# A desktop entry's command is unescaped twice, and % starts a field in it.
quoted=$(printf '%s' "$here" | sed -e 's/[\\"`$]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
{
    grep -v '^Exec=' "$here/dgplanner.desktop"
    printf 'Exec="%s/dgplanner" %%F\n' "$quoted"
} >"$data/applications/dgplanner.desktop"
echo "Added $data/applications/dgplanner.desktop"
