#!/usr/bin/env bash
# Times whole renders to each format with GNU time, as docs/performance.md reports them.
# FOLDER needs 10 GB free. Build first with `cargo build --release`.
set -euo pipefail
folder=${1:?usage: scripts/measure-files.sh FOLDER [SIZE...]}
sizes=("${@:2}")
((${#sizes[@]})) || sizes=(4096 32768 256x256x256 1024x1024x512)
graincast=$(dirname "$0")/../target/release/graincast
work=$(mktemp -d "$folder/measure.XXXXXX")
trap 'rm -rf "$work"' EXIT

printf '%-18s %14s %9s %13s %9s %9s\n' file size seconds 'ns per pixel' 'peak MiB' 'file MiB'
for size in "${sizes[@]}"; do
    [[ $size =~ ^[0-9]+(x[0-9]+){0,2}$ ]] || { echo "$size: give a size as in 4096 or 256x256x256" >&2; exit 2; }
    [[ $size == *x* ]] || size=${size}x$size
    pixels=$((${size//x/*}))
    files=(t.npy t.png t.tif t.exr 't.exr --mipmaps')
    [[ $size != *x*x* ]] || files=(t.npy t.nrrd t.zarr 't.vdb --depth 16f')
    for file in "${files[@]}"; do
        # Short renders get the best of five runs.
        for _ in $(seq $((pixels > 1 << 26 ? 1 : 5))); do
            rm -rf "$work"/t.*
            # shellcheck disable=SC2086
            /usr/bin/time -f '%e %M' "$graincast" render preset:rock --backend cpu --quiet \
                --size "$size" -o "$work"/$file 2>&1
        done | sort -n | head -n 1 >"$work/time"
        awk -v file="$file" -v size="$size" -v pixels="$pixels" -v bytes="$(du -sb "$work"/t.* | cut -f 1)" '{
            printf "%-18s %14s %9.2f %13.1f %9.0f %9.0f\n",
                file, size, $1, $1 * 1e9 / pixels, $2 / 1024, bytes / 1048576
        }' "$work/time"
    done
done
