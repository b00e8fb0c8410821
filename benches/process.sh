#!/usr/bin/env bash
# Times the whole process (start, load, render, encode) beside f3d, for a 1920x1080 PNG of each OBJ.
# Usage: cargo build --release && xvfb-run benches/process.sh MODEL.obj...
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Appends the command's milliseconds and peak KiB to a file.
measure() {
    local record=$1 start
    shift
    start=$(date +%s%N)
    /usr/bin/time -o "$scratch/peak" -f %M "$@" >/dev/null
    echo "$((($(date +%s%N) - start) / 1000000)) $(cat "$scratch/peak")" >>"$scratch/$record"
}

median() { cut -d' ' -f"$2" "$scratch/$1" | sort -n | sed -n 5p; }

echo '| model | f3d ms | zraster ms | ratio | f3d MiB | zraster MiB |'
echo '|---|--:|--:|--:|--:|--:|'
for model in "$@"; do
    rm -f "$scratch/theirs" "$scratch/ours"
    for _ in $(seq 9); do
        measure theirs f3d "$model" --resolution 1920,1080 --output "$scratch/f3d.png"
        measure ours target/release/zraster render "$model" --size 1920x1080 -o "$scratch/zraster.png"
    done
    echo "$(basename "$model") $(median theirs 1) $(median ours 1) $(median theirs 2) $(median ours 2)" |
        awk '{ printf "| %s | %d | %d | %.1f | %d | %d |\n", $1, $2, $3, $2 / $3, $4 / 1024, $5 / 1024 }'
done
