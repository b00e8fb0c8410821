#!/usr/bin/env bash
# Shows how the whole process's time and memory grow when the input grows tenfold.
# Usage: cargo build --release && benches/large.sh
set -euo pipefail
shopt -s inherit_errexit
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Rolling ground of that many triangles. It has no normals, so zraster must compute them.
triangles() {
    awk -v count="$1" 'BEGIN {
        side = int(sqrt(count / 2) + 0.5)
        for (z = 0; z <= side; z++) for (x = 0; x <= side; x++)
            printf "v %.6f %.6f %.6f\n", x / side, sin(20 * x / side) * cos(17 * z / side) / 20, z / side
        for (z = 0; z < side; z++) for (x = 0; x < side; x++) {
            here = z * (side + 1) + x + 1; below = here + side + 1
            printf "f %d %d %d\nf %d %d %d\n", here, below, here + 1, here + 1, below, below + 1
        }
    }'
}

# One star-shaped face, with every second corner concave.
corners() {
    awk -v count="$1" 'BEGIN {
        for (i = 0; i < count; i++) {
            radius = i % 2 ? 0.9 : 1; angle = 8 * atan2(1, 1) * i / count
            printf "v %.8f %.8f 0\n", radius * cos(angle), radius * sin(angle)
        }
        printf "f"; for (i = 1; i <= count; i++) printf " %d", i; print ""
    }'
}

# Prints the seconds and peak KiB of the median of five runs.
measure() {
    "$@" >"$scratch/model.obj"
    for _ in 1 2 3 4 5; do
        /usr/bin/time -o "$scratch/run" -f '%e %M' target/release/zraster render "$scratch/model.obj" -o - >/dev/null
        cat "$scratch/run"
    done | sort -n | sed -n 3p
}

echo '| input | seconds | MiB | ten times the input: seconds | MiB | time ratio | memory ratio |'
echo '|---|--:|--:|--:|--:|--:|--:|'
for input in 'triangles 1000000' 'corners 10000'; do
    read -r kind count <<<"$input"
    small=$(measure "$kind" "$count")
    large=$(measure "$kind" "${count}0")
    echo "$count $kind $small $large" |
        awk '{ printf "| %d %s | %.2f | %d | %.2f | %d | %.1f | %.1f |\n", $1, $2, $3, $4 / 1024, $5, $6 / 1024, $5 / $3, $6 / $4 }'
done
