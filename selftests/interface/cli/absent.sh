#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Tests the commands while the modules are not loaded. This unloads them, so it runs only in a
# guest. KASAN reports a false fault for a load after an unload, so on uml-debug this must run
# first.
if [[ -z ${WEIR_GUEST:-} || ($WEIR_GUEST = uml-debug && -d /sys/module/weir_core) ]]; then
	printf 'TAP version 13\n1..0 # SKIP needs a guest whose modules it may unload\n'
	exit 4
fi
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

# Earlier tests' namespaces, and their qdiscs, take a moment to go.
for module in tcp_wvcc weir_edge sch_weir weir_core; do
	for _ in {1..100}; do
		[ -d /sys/module/$module ] || break
		rmmod $module 2>/dev/null || sleep 0.1
	done
done
devices eth0
policy '[service.a]' '[port.eth0]'

# Keep the kernel from loading the modules by itself, and let weir find only this modprobe.
real=$(</proc/sys/kernel/modprobe)
trap 'echo "$real" >/proc/sys/kernel/modprobe; rm -rf "$scratch"' EXIT
echo /bin/false >/proc/sys/kernel/modprobe
cat >modprobe <<END
#!/bin/sh
for last; do :; done
[ -e "$scratch/\$last.ko" ] && exec "$real" "\$@"
echo "modprobe: FATAL: Module \$1 not found" >&2
exit 1
END
chmod +x modprobe
PATH=$scratch:$PATH

expect "check" 0 'ok: 1 service' weir check p.toml
expect "show" 0 'modules are not loaded' weir show
json "show as JSON" '.loaded == false and .ports == []' weir show --json
expect "export" 0 $'# *not loaded*\nversion = 1' weir export
expect "metrics" 0 'weir_modules_loaded 0' weir metrics
expect "top" 0 'no port and no edge' weir top
expect "doctor" 1 'problem ?module-missing?: weir_core is not installed*sch_weir is not*fix: install' \
	weir doctor p.toml
expect "reset" 0 'nothing to change' weir reset
expect "a dry run" 0 '+ port eth0' weir apply --dry-run p.toml
expect "weir_core is named as missing" 1 'module weir_core is not loaded*not found*install' \
	weir apply p.toml
expect "modprobe is found in sbin" 1 'weir_core is not loaded (modprobe: ' \
	env PATH=/nowhere "$(type -P weir)" apply p.toml

: >weir_core.ko
expect "doctor, once it is installed" 1 'problem ?not-loaded?*weir apply' weir doctor
# A stand-in for the firmware of a machine with Secure Boot, and for an older build.
must mount -n -t tmpfs firmware /sys/firmware
mkdir -p /sys/firmware/efi/efivars
printf '\6\0\0\0\1' >/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c
expect "doctor, under Secure Boot" 1 'module-unsigned?: weir_core is unsigned*mokutil' weir doctor
printf '#!/bin/sh\necho 5.10.0-1-amd64 SMP\n' >modinfo
chmod +x modinfo
expect "doctor, after a kernel upgrade" 1 'module-stale?: weir_core was built for Linux 5.10.0-1' \
	weir doctor
expect "sch_weir is named as missing" 1 'module sch_weir is not loaded*nothing was changed' \
	weir apply p.toml
json "the services are rolled back" '.loaded and [.services[].name] == ["default"]' weir show --json

: >sch_weir.ko
expect "apply loads what is missing" 0 '2 added' weir apply p.toml

expect "only an edge needs weir_edge" 1 'module weir_edge is not loaded*nothing was changed' \
	weir edge add eth0
: >weir_edge.ko
expect "edge add loads weir_edge" 0 '1 added' weir edge add eth0
finish
