# shellcheck shell=bash
# The start of a container, in namespaces of its own: ROOT HOME 'VOLUME...' COMMAND...
# COMMAND can write to ROOT and to HOME's volumes. Of the host it sees only /usr and /proc, read-only.
set -eu
root=$1 home=$2
read -ra volumes <<<"$3"
shift 3
mount --bind "$root" "$root"
cd "$root"
mkdir usr programs proc dev old "${volumes[@]}"
: >.dockerenv
mount --bind -o ro /usr usr
mount --bind -o ro "$home/programs" programs
mount -t proc -o ro proc proc
mount -t tmpfs tmpfs dev
for device in null zero random urandom; do
  : >"dev/$device"
  mount --bind "/dev/$device" "dev/$device"
done
for volume in "${volumes[@]}"; do
  mount --bind "$home/$volume" "$volume"
done
/usr/sbin/pivot_root . old
cd /layers
umount -l /old
rmdir /old
exec env -u PWD -u OLDPWD -u SHLVL -u _ "$@"
