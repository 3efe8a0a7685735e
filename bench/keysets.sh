#!/usr/bin/env bash
# Makes the text key sets in DIR, from Debian 12 packages. Installing those needs root.
# The sets `random` and `dense` need no file: the benchmark generates them.
#
#   bench/keysets.sh DIR [DBTEXT]
#
# DBTEXT is a folder that holds urls, titles, yago and uuids of the dbtext corpus
# (github.com/cwida/fsst), as NAME.txt.gz.
set -euo pipefail
export LC_ALL=C

dir=${1:?usage: bench/keysets.sh DIR [DBTEXT]}
dbtext=${2:-}
mkdir -p "$dir"

if ! command -v apt-file >/dev/null || [ ! -e /usr/share/dict/polish ] ||
	[ ! -e /usr/share/dict/american-english-insane ]; then
	apt-get update
	apt-get install -y apt-file wpolish wamerican-insane
fi

contents() {
	apt-get indextargets --format '$(FILENAME)' 'Identifier: Contents-deb' 'Codename: bookworm' 'Component: main'
}
[ -n "$(contents)" ] || apt-file update

contents | xargs /usr/lib/apt/apt-helper cat-file |
	sed -E 's/[[:space:]]+[^[:space:]]+$//' | sort -u >"$dir/paths.txt"
# The same paths, each with a tab and its line's last column. Of a path that comes twice, the first stays.
contents | xargs /usr/lib/apt/apt-helper cat-file |
	sed -E 's/[[:space:]]+([^[:space:]]+)$/\t\1/' | sort -s -u -t $'\t' -k1,1 >"$dir/owners.txt"
sort -u /usr/share/dict/polish >"$dir/polish.txt"
sort -u /usr/share/dict/american-english-insane >"$dir/words.txt"

if [ -n "$dbtext" ]; then
	for name in urls titles yago uuids; do
		gzip -dc "$dbtext/$name.txt.gz" | sort -u >"$dir/$name.txt"
	done
fi
wc -l "$dir"/*.txt
