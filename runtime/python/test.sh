#!/usr/bin/env bash
# Lints all Python in the repository, then builds, type-checks and tests the package, on Linux.
# Arguments go to pytest. The tools are installed in a venv under the target directory.
set -euo pipefail

package=$(cd "$(dirname "$0")" && pwd)
cd "$package/../.."
target=${CARGO_TARGET_DIR:-$PWD/target}
bin=$target/venv/bin

if ! cmp -s "$package/pyproject.toml" "$target/venv/installed-for"; then
    python3 -m venv "$target/venv"
    "$bin/pip" install --quiet 'pip>=25.1'
    "$bin/pip" install --quiet --no-compile --group "$package/pyproject.toml:test"
    cp "$package/pyproject.toml" "$target/venv/installed-for"
fi

"$bin/ruff" check .
"$bin/ruff" format --check .
"$bin/mypy" --config-file tests/halide/mypy.ini tests/halide

# maturin would build the dependencies again with other features. With --workspace, only PyO3 and
# the package itself are left to build after `cargo test --workspace`.
PYO3_NO_PYTHON=1 PYO3_BUILD_EXTENSION_MODULE=1 cargo build --locked --workspace --lib
cp --remove-destination "$target/debug/libfixlift_native.so" "$package/fixlift/_native.abi3.so"

cd "$package"
export PYTHONPATH=$package
"$bin/mypy" fixlift
"$bin/pytest" --quiet "$@"
