#!/usr/bin/env bash
# Times the whole process (start, load, render, encode) beside f3d, for a 1920x1080 PNG of each model.
# Usage: pip install f3d && cargo build --release && benches/process.sh MODEL...
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# PyPI has f3d as a library only. This does what its command does with --output.
f3d='import sys, f3d
engine = f3d.Engine.create_egl()
engine.window.size = 1920, 1080
engine.scene.add(sys.argv[1])
engine.window.render_to_image().save(sys.argv[2])'

# Appends the command's milliseconds and peak KiB to a file.
measure() {
    local record=$1 start
    shift
    start=$(date +%s%N)
    /usr/bin/time -o "$scratch/peak" -f %M "$@" >/dev/null 2>&1
    echo "$((($(date +%s%N) - start) / 1000000)) $(cat "$scratch/peak")" >>"$scratch/$record"
}

median() { cut -d' ' -f"$2" "$scratch/$1" | sort -n | sed -n 2p; }

echo '| model | f3d ms | zraster ms | ratio | f3d MiB | zraster MiB |'
echo '|---|--:|--:|--:|--:|--:|'
for model in "$@"; do
    rm -f "$scratch/theirs" "$scratch/ours"
    for _ in $(seq 3); do
        measure theirs python3 -c "$f3d" "$model" "$scratch/f3d.png"
        measure ours target/release/zraster render "$model" --size 1920x1080 -o "$scratch/zraster.png"
    done
    echo "$(basename "$model") $(median theirs 1) $(median ours 1) $(median theirs 2) $(median ours 2)" |
        awk '{ printf "| %s | %d | %d | %.1f | %d | %d |\n", $1, $2, $3, $2 / $3, $4 / 1024, $5 / 1024 }'
done
