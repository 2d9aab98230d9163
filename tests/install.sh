#!/usr/bin/env bash
# Installs the committed HEAD as users would, outside the checkout, and runs the main job each way:
# the command by `cargo install --git`, both Rust examples by a git dependency, and a wheel in a
# clean venv. It makes release builds and takes minutes, so it is not part of the usual tests.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
url=file://$checkout
commit=$(git -C "$checkout" rev-parse HEAD)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$work/target}

git clone --quiet "$url" "$work/clone"
git -C "$work/clone" checkout --quiet "$commit"
cp -R "$work/clone/examples" "$work/examples"
cd "$work"

echo "== the command"
cargo install --quiet --locked --git "$url" --rev "$commit" --root "$work/root" fixlift-cli
root/bin/fixlift run examples/money.fix tax price=@examples/data/prices.csv rate=0.0825 |
    diff - <(printf '%s\n' 0.37 1.65 0.50 3.47 -0.17)
root/bin/fixlift run examples/audio.fix gain x=@examples/data/tone.wav g=3.5 -o louder.wav
test -s louder.wav

for crate in jit linked; do
    echo "== the $crate crate"
    manifest=examples/rust/$crate/Cargo.toml
    sed "s|path = \"../../../runtime\"|git = \"$url\", rev = \"$commit\"|" "clone/$manifest" > "$manifest"
    cargo run --quiet --release --manifest-path "$manifest" | diff - "examples/rust/$crate/expected.txt"
done

echo "== the wheel"
python3 -m venv venv
venv/bin/pip wheel --quiet --no-deps --wheel-dir wheels clone/runtime/python
rm -rf clone
venv/bin/pip install --quiet wheels/*.whl
venv/bin/python examples/python/host.py | diff - examples/python/expected.txt

echo "4 passed, 0 failed"
