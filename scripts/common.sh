# shellcheck shell=bash
# Shared by the scripts: getting packages and building. Source it from bash.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${FERMATA_BUILD_DIR:-$root/build}

# Each requirement is "DEBIAN-PACKAGE:COMMAND", where the command succeeds if it is there.
build_requirements=(
    'gcc:command -v gcc'
    'libc6-dev:echo "#include <stdio.h>" | gcc -E -'
    'meson:command -v meson'
    'ninja-build:command -v ninja'
    'pkg-config:command -v pkg-config'
)
cli_requirements=(
    'libelf-dev:pkg-config --exists libelf'
    'libdw-dev:pkg-config --exists libdw'
    'libjansson-dev:pkg-config --exists jansson'
)
# shellcheck disable=SC2034
test_requirements=(
    "${cli_requirements[@]}"
    'g++:command -v g++'
    'check:pkg-config --exists check'
    'systemtap-sdt-dev:echo "#include <sys/sdt.h>" | gcc -E -'
)

fail() {
    echo "$(basename "$0"): $*" >&2
    exit 1
}

# Installs what is missing where apt can, and otherwise names it.
require() {
    local requirement missing=() as_root=()
    for requirement in "$@"; do
        bash -c "${requirement#*:}" >/dev/null 2>&1 || missing+=("${requirement%%:*}")
    done
    ((${#missing[@]})) || return 0

    command -v apt-get >/dev/null ||
        fail "please install these (Debian's package names): ${missing[*]}"
    if [ "$(id -u)" != 0 ]; then
        command -v sudo >/dev/null || fail "please run as root: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}"
    # Two scripts may run at once, and apt does not wait for itself.
    { flock 9 && "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null; } \
        9<"$root/scripts/common.sh" ||
        fail "could not install these (Debian's package names): ${missing[*]}"
}

# Runs a command, showing its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        echo "$output" >&2
        fail "this failed: $*"
    }
}

# Configures the build directory, or updates it, with these Meson options.
# shellcheck disable=SC2120
configure() {
    require "${build_requirements[@]}"
    if [ ! -f "$build/build.ninja" ]; then
        quietly meson setup "$build" "$root" "$@"
    elif (($#)); then
        quietly meson configure "$build" "$@"
    fi
}

build_runtime() {
    configure
    quietly meson compile -C "$build" fermata:shared_library
}
