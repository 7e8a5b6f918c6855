# shellcheck shell=bash
# Shared by the scripts beside it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# install_packages LIST...: installs what is missing of scripts/packages/LIST.txt.
install_packages() {
  local list package missing=() as_root=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian: install the equivalents of scripts/packages/ yourself." >&2
    return
  fi
  for list in "$@"; do
    while read -r package; do
      [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done < <(grep -v '^#' "$root/scripts/packages/$list.txt")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq || return
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
}

# configure FOLDER [CMAKE OPTION...]
configure() {
  local folder=$root/$1 generator=(-G Ninja)
  shift
  [[ -f $folder/CMakeCache.txt ]] && generator=()
  cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@" >&2
}

# build FOLDER [TARGET...]
build() {
  cmake --build "$root/$1" --parallel "$(nproc)" ${2:+--target "${@:2}"} >&2
}

# make_venv NAME [VENV OPTION...]: makes build-NAME, a Python environment with scripts/packages/NAME.pip.
make_venv() {
  local folder=$root/build-$1 list=$root/scripts/packages/$1.pip
  cmp -s "$list" "$folder/installed" && return
  /usr/bin/python3 -m venv "${@:2}" "$folder"
  "$folder/bin/pip" install --quiet --disable-pip-version-check -r "$list" >&2
  cp "$list" "$folder/installed"
}

# install_checkout NAME: builds the Python package into build-NAME, without CUDA and the window.
install_checkout() {
  CMAKE_ARGS="-DWHITEOUT_CUDA=OFF -DWHITEOUT_WINDOW=OFF" SKBUILD_BUILD_DIR="$root/build-wheel-{cache_tag}" \
    "$root/build-$1/bin/python" -m pip install --quiet --disable-pip-version-check --no-deps --force-reinstall "$root" >&2
}

# prepare LIST...: gets what a build needs: from apt where that can serve, else from conda-forge. WHITEOUT_CONDA=1
# asks for the latter.
prepare() {
  local folder=$root/build-conda
  if [[ ${WHITEOUT_CONDA:-0} == 0 && ! -d $folder ]]; then
    is_debian_12_or_later && install_packages "$@" && return
    if [[ -z $(find_conda) ]]; then
      echo "Going on with the system's own libraries. With micromamba, mamba or conda, none would be needed." >&2
      return
    fi
  fi
  echo "Using the conda environment in $folder" >&2
  make_conda "$folder" "$root/environment.yml"
  # conda-forge's EGL does not look where its Mesa registers.
  [[ -e $folder/etc/glvnd ]] || ln -s ../share/glvnd "$folder/etc/glvnd"
  # CMake would keep what it found outside the environment.
  grep -qsF "=$folder/bin/g++" "$root/build/CMakeCache.txt" || rm -rf "$root"/build/{CMakeCache.txt,CMakeFiles}
  export PATH=$folder/bin:$PATH CONDA_PREFIX=$folder CXX=$folder/bin/g++ CMAKE_PREFIX_PATH=$folder
  export PKG_CONFIG_LIBDIR=$folder/lib/pkgconfig:$folder/share/pkgconfig
}

# By the C library, so that Ubuntu and other relatives count too. Older ones have too old a CMake and Highway.
is_debian_12_or_later() {
  local version
  version=$(dpkg-query -W -f '${Version}\n' libc6 2>/dev/null | head -n 1)
  [[ -n $version ]] && dpkg --compare-versions "$version" ge 2.36
}

find_conda() {
  type -P micromamba mamba conda | head -n 1
}

conda_tool() {
  local tool
  tool=$(find_conda) || true
  if [[ -z $tool ]]; then
    echo "This needs micromamba, mamba or conda; see docs/install.md." >&2
    return 1
  fi
  "$tool" "$@" >&2 </dev/null
}

# make_conda FOLDER FILE: makes the conda environment of a file, unless it is there.
make_conda() {
  cmp -s "$2" "$1/installed" && return
  rm -rf "$1"
  conda_tool env create --quiet --yes --prefix "$1" --file "$2"
  cp "$2" "$1/installed"
}
