#!/bin/sh
# Adds SelMaint to this user's application menu, and makes it open .selmaint files.
#
#   install-desktop-entry.sh [PROGRAM]   by default the selmaint of this stand-alone folder, or the one on the PATH
#   install-desktop-entry.sh --remove
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/selmaint.desktop
type=$data/mime/packages/selmaint.xml
icon=$data/icons/hicolor/scalable/apps/selmaint.svg

if [ "${1:-}" = --remove ]; then
    rm -f "$entry" "$type" "$icon"
    outcome="SelMaint is no longer in the application menu."
else
    program=${1:-$here/../selmaint}
    [ $# -gt 0 ] || [ -x "$program" ] || program=$(command -v selmaint || true)
    if [ ! -f "$program" ] || [ ! -x "$program" ]; then
        echo "The selmaint program was not found. Give its path: $0 PATH/selmaint" >&2
        exit 2
    fi
    program=$(cd "$(dirname "$program")" && pwd)/$(basename "$program")
    # Exec has two levels of escapes: those of a quoted argument, then those of a desktop file's strings.
    quoted=$(printf '%s' "$program" | sed -e 's/[\\"`$]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
    drawing=$here/selmaint.svg
    [ -f "$drawing" ] || drawing=$here/../../resources/icons/selmaint.svg
    mkdir -p "$(dirname "$entry")" "$(dirname "$type")" "$(dirname "$icon")"
    { grep -v '^Exec=' "$here/selmaint.desktop"; printf 'Exec="%s" %%f\n' "$quoted"; } >"$entry"
    cp "$here/selmaint.xml" "$type"
    cp "$drawing" "$icon"
    outcome="SelMaint is in the application menu, and opens .selmaint files."
fi
if command -v update-mime-database >/dev/null && [ -d "$data/mime" ]; then
    update-mime-database "$data/mime"
fi
if command -v update-desktop-database >/dev/null && [ -d "$data/applications" ]; then
    update-desktop-database "$data/applications"
fi
echo "$outcome"
