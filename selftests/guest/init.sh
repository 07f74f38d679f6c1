#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Process 1 of every guest: set up mounts, run the job of run.sh, power off.
export PATH=/usr/sbin:/usr/bin:/sbin:/bin
directory='' command=()
# shellcheck source=/dev/null
. "$WEIR_JOB/job"

mount -n -t proc proc /proc
mount -n -t sysfs sysfs /sys
mountpoint -q /dev || mount -n -t devtmpfs dev /dev
ln -s /proc/self/fd /dev/fd
ln -s fd/0 /dev/stdin
ln -s fd/1 /dev/stdout
ln -s fd/2 /dev/stderr

# The guest gets its own /tmp and /run, which must not hide what the job needs.
mkdir /dev/host
mount -n --bind / /dev/host
mount -n -t tmpfs tmp /tmp
mount -n -t tmpfs run /run
for needed in "$WEIR_TOP" "$WEIR_BUILD" "${WEIR_KERNEL%/*}" "$directory" "$WEIR_RESULTS"; do
	if [ ! -e "$needed" ]; then
		mkdir -p "$needed"
		mount -n --bind "/dev/host$needed" "$needed"
	fi
done
if [[ $WEIR_GUEST == uml* ]]; then
	mount -n -t hostfs -o "$WEIR_RESULTS" results "$WEIR_RESULTS"
else
	mount -n -t 9p -o trans=virtio,version=9p2000.L,msize=512000 results "$WEIR_RESULTS"
fi

# Both users and the kernel find weir's modules first, then the kernel's own.
mkdir /run/bin
cat >/run/bin/modprobe <<END
#!/bin/sh
/sbin/modprobe -d "$WEIR_MODULES" "\$@" 2>/dev/null ||
	exec /sbin/modprobe -d "$WEIR_KERNEL/root" "\$@"
END
chmod +x /run/bin/modprobe
echo /run/bin/modprobe >/proc/sys/kernel/modprobe
echo 5 >/proc/sys/kernel/printk
export PATH=/run/bin:$WEIR_BUILD/bin:$PATH TC_LIB_DIR=$WEIR_BUILD/lib/tc HOME=/tmp LC_ALL=C.UTF-8

for ovs in "${WEIR_KERNEL%/*}"/ovs-*/usr; do
	export PATH=$PATH:$ovs/bin:$ovs/sbin:$ovs/lib/openvswitch-switch OVS_PKGDATADIR=$ovs/share/openvswitch
done
for programs in "${WEIR_KERNEL%/*}"/{etcd,prometheus}-*/usr/bin; do
	export PATH=$programs:$PATH
done

# ping misbehaves when the uptime is tiny, and virtual time costs nothing.
[[ $WEIR_GUEST != uml* ]] || sleep 20
[ "$WEIR_GUEST" != uml-debug ] || mount -n -t debugfs debug /sys/kernel/debug
ip link set lo up

(cd "$directory" && "${command[@]}") </dev/null >>"$WEIR_JOB/output" 2>&1
status=$?
if [ "$WEIR_GUEST" = uml-debug ]; then
	# An object is a leak once it is 5 s old and two scans have missed it.
	for _ in 1 2; do
		sleep 6
		echo scan >/sys/kernel/debug/kmemleak || status=1
	done
	leaks=$(head -n 58 /sys/kernel/debug/kmemleak)
fi
{
	dmesg
	echo "${leaks-}"
	# The log may have lost a report. These bits are a bad page, an oops and a warning.
	! (($(</proc/sys/kernel/tainted) & (32 | 128 | 512))) || echo "BUG: the kernel is tainted"
} >"$WEIR_JOB/dmesg"
echo "$status" >"$WEIR_JOB/status"
sync
busybox poweroff -f
