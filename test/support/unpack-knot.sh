#!/usr/bin/env bash
# Gives the tests a DNS-over-QUIC server. Debian 12's Knot has QUIC only over XDP, so Debian 13's is unpacked, with all
# that it needs, under node_modules/.cache. Nothing is installed.
set -euo pipefail
folder=$(cd "$(dirname "$0")/../.." && pwd)/node_modules/.cache/edig/knot
[[ ! -x $folder/knotd ]] || exit 0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
mkdir -p "$work"/{lists,archives}/partial "$folder"
mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -v security | sed -n 1p)
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" >"$work/sources.list"
cat >"$work/apt.conf" <<CONF
Dir::Etc { SourceList "$work/sources.list"; SourceParts "/dev/null"; };
Dir::State { Lists "$work/lists"; status "/dev/null"; };
Dir::Cache "$work";
Debug::NoLocking "true";
CONF
apt-get -qq -c "$work/apt.conf" update
apt-get -qq -c "$work/apt.conf" install --download-only --no-install-recommends knot
find "$work/archives" -name '*.deb' -exec dpkg-deb --extract {} "$folder" \;

# It needs its own C library, and so its own loader.
loader=$(find "$folder"/usr/lib/*-linux-* -maxdepth 1 -name 'ld-linux*' -print -quit)
printf '#!/usr/bin/env bash\nexec %q --library-path %q %q "$@"\n' "$loader" "${loader%/*}" "$folder/usr/sbin/knotd" >"$folder/knotd"
chmod +x "$folder/knotd"
