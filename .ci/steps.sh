# What .ci/run and .ci/builds share. They install what they need, and expect Debian.
set -euo pipefail
cd "$(dirname "$0")/.."
export RAVINE_WERROR=ON CMAKE_GENERATOR=Ninja CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

system_packages() {
  dpkg -s "$@" >/dev/null 2>&1 && return
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

# Installs the dependency groups of pyproject.toml into .venv, and puts it on the path.
tools() {
  python3 -m venv .venv
  export PATH=$PWD/.venv/bin:$PATH
  pip install -q --upgrade pip
  pip install -q "${@/#/--group=}"
}

# build SOURCE FOLDER [CMake's options]. Light optimisation keeps the compiling short.
build() {
  cmake -S "$1" -B "build/$2" --log-level=WARNING -DRAVINE_WERROR=ON \
    -DCMAKE_BUILD_TYPE=Checked -DCMAKE_CXX_FLAGS_CHECKED=-O1 "${@:3}"
  cmake --build "build/$2"
}

# run_with_pkg_config PREFIX COMPILER [its options] builds and runs the C++ example without CMake.
run_with_pkg_config() {
  local -x PKG_CONFIG_PATH=$1/lib/pkgconfig LD_LIBRARY_PATH=$1/lib
  "${@:2}" -std=c++20 examples/cpp/solve.cpp $(pkg-config --cflags --libs ravine) -o "$1/solve"
  "$1/solve"
}
