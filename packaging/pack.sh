#!/bin/sh
# Usage: pack.sh VERSION HOST_BINARY DIST
# Turns each folder of DIST into an archive, and each Linux one into a Debian package too.
set -eu
version=$1 host_binary=$2 dist=$3
here=$(dirname "$0")
umask 022

debian_package() { # BINARY ARCH
	root=$dist/debian
	install -D -m 755 "$1" "$root/usr/bin/fsoetest"
	mkdir -p "$root/DEBIAN" "$root/usr/share/doc/fsoetest" "$root/usr/share/bash-completion/completions" \
		"$root/usr/share/zsh/vendor-completions" "$root/usr/share/fish/vendor_completions.d"
	cp -R README.md docs "$root/usr/share/doc/fsoetest"
	"$host_binary" completion bash >"$root/usr/share/bash-completion/completions/fsoetest"
	"$host_binary" completion zsh >"$root/usr/share/zsh/vendor-completions/_fsoetest"
	"$host_binary" completion fish >"$root/usr/share/fish/vendor_completions.d/fsoetest.fish"
	size=$(du -sk "$root" | cut -f 1)
	sed "s/@VERSION@/$version/; s/@ARCH@/$2/; s/@SIZE@/$size/" "$here/debian/control" >"$root/DEBIAN/control"
	install -m 755 "$here/debian/postinst" "$here/debian/prerm" "$root/DEBIAN"
	dpkg-deb --root-owner-group --build "$root" "$dist/fsoetest_${version}_$2.deb"
	rm -r "$root"
}

for folder in "$dist"/fsoetest_*; do
	name=$(basename "$folder")
	case $name in
	*_linux_*)
		if command -v dpkg-deb >/dev/null; then
			debian_package "$folder/fsoetest" "${name##*_}"
		else
			echo "no dpkg-deb here, so no Debian package for $name" >&2
		fi
		;;
	esac
	cp -R README.md docs "$folder"
	tar -C "$dist" -czf "$folder.tar.gz" "$name"
	rm -r "$folder"
done
(cd "$dist" && sha256sum fsoetest_* >SHA256SUMS)
