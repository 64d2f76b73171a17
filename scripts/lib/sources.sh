# shellcheck shell=bash disable=SC2154 # scripts/setup defines $prefix and $work
# Part of scripts/setup: the source archives of SUNDIALS and Kokkos.
#
# Debian 12's SUNDIALS has no SUNAdaptController, and its Kokkos has no threads, so both are
# built from source. Debian 13's archives come first, because the machine's own mirror has them.
# Trilinos carries a stand-alone Kokkos. The makers' releases serve where no mirror does.
declare -A debian_archives=(
  [sundials]=s/sundials/sundials_7.1.1+dfsg1.orig.tar.xz
  [kokkos]=t/trilinos/trilinos_13.2.0.orig.tar.gz
)
declare -A release_archives=(
  [sundials]=https://github.com/LLNL/sundials/releases/download/v7.1.1/sundials-7.1.1.tar.gz
  [kokkos]=https://github.com/kokkos/kokkos/releases/download/4.6.01/kokkos-4.6.01.tar.gz
)
# The sums of the releases are those in Homebrew's formula for SUNDIALS and Spack's recipe for Kokkos.
declare -A archive_sums=(
  ["sundials_7.1.1+dfsg1.orig.tar.xz"]=8ed409272af77e958d0ac02fd72199d8643063faf2aa61811e5c615d7db5cf8e
  ["trilinos_13.2.0.orig.tar.gz"]=0ddb47784ba7b8a6b9a07a4822b33be508feb4ccd54301b2a5d10c9e54524b90
  ["sundials-7.1.1.tar.gz"]=ea7d6edfb52448ddfdc1ec48f89a721fe6c0a259c10f8ef56f60fcded87a94bb
  ["kokkos-4.6.01.tar.gz"]=b9d70e4653b87a06dbb48d63291bf248058c7c7db4bd91979676ad5609bb1a3a
)
declare -A archive_uses=(
  [sundials]="SUNDIALS 7.1 or newer with ARKODE, in double precision"
  [kokkos]="Kokkos 3.4 or newer with the OpenMP back end"
)
declare -A archive_paths=()

# Prints the mirrors from which apt takes this release, or the one that it derives from.
mirrors() {
  if [[ -n ${IERK_DEBIAN_MIRROR:-} ]]; then
    echo "$IERK_DEBIAN_MIRROR"
  elif uses_apt; then
    # shellcheck disable=SC2016 # apt expands these fields itself
    apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE)' |
      awk -v names=" $(os_field '[A-Z]*_CODENAME' | tr '\n' ' ') stable oldstable testing unstable sid " \
        'index(names, " " $2 " ") && !seen[$1]++ { print $1 }'
  fi
}

with_curl() {
  curl --fail --silent --show-error --location --connect-timeout 30 --speed-time 60 --output "$2" "$1"
}

# apt's own program knows apt's proxies and lists of mirrors.
with_apt() { /usr/lib/apt/apt-helper download-file "${1/#file:/copy:}" "$2"; }

has_right_sum() { sha256sum --check --status <<<"${archive_sums[${1##*/}]}  $1" 2>/dev/null; }

# Downloads an archive into $prefix with the function $1, from the first further argument that has it.
download() {
  local name=${2##*/} url problem=
  say "downloading $name"
  for url in "${@:2}"; do
    rm -f "$prefix/$name"
    if "$1" "$url" "$prefix/$name" >"$work/download.log" 2>&1; then
      ! has_right_sum "$prefix/$name" || return 0
      say "$url has the wrong checksum"
    elif [[ -z $problem ]]; then
      problem="could not get $url: $(grep . "$work/download.log" | tail -n 2 | tr '\n' ' ')"
    fi
  done
  [[ -z $problem ]] || say "$problem"
  rm -f "$prefix/$name"
  return 1
}

download_from_debian() {
  local mirror tool=with_apt
  [[ -x /usr/lib/apt/apt-helper ]] || tool=with_curl
  for mirror in $(mirrors); do # Debian has the archives in main, and Ubuntu in universe
    ! download "$tool" "${mirror%/}"/pool/{main,universe}/"${debian_archives[$1]}" || return 0
  done
  return 1
}

download_release() {
  local url=${release_archives[$1]} tool=with_curl
  [[ ${IERK_RELEASE_MIRROR:-} != OFF ]] || return 1
  [[ -z ${IERK_RELEASE_MIRROR:-} ]] || url=${IERK_RELEASE_MIRROR%/}/${url##*/}
  if ! command -v curl >/dev/null && [[ -x /usr/lib/apt/apt-helper ]]; then tool=with_apt; fi
  download "$tool" "$url"
}

# Sets archive_paths[$1], and fails if the library has no archive to be had.
find_archive() {
  local debian=${debian_archives[$1]##*/} release=${release_archives[$1]##*/} name
  for name in "$debian" "$release"; do
    [[ -n ${IERK_SOURCES:-} && -f $IERK_SOURCES/$name ]] || continue
    has_right_sum "$IERK_SOURCES/$name" ||
      fail "$IERK_SOURCES/$name is damaged or another file: its SHA-256 should be ${archive_sums[$name]}"
    archive_paths[$1]=$IERK_SOURCES/$name
    return
  done
  if has_right_sum "$prefix/$debian"; then
    name=$debian
  elif has_right_sum "$prefix/$release"; then
    name=$release
  elif [[ -n ${IERK_SOURCES:-} ]]; then
    return 1
  elif download_from_debian "$1"; then
    name=$debian
  elif download_release "$1"; then
    name=$release
  else
    return 1
  fi
  archive_paths[$1]=$prefix/$name
}

# Finds the archives of these libraries, or says which are missing and what to do.
get_archives() {
  local library missing=()
  for library in "$@"; do
    [[ -f ${archive_paths[$library]:-} ]] || find_archive "$library" || missing+=("$library")
  done
  ((${#missing[@]})) || return 0
  say "these source archives are missing${IERK_SOURCES:+ from $IERK_SOURCES}:"
  for library in "${missing[@]}"; do
    echo "  - for ${archive_uses[$library]}: ${release_archives[$library]},"
    echo "    or pool/main/${debian_archives[$library]} of a Debian mirror"
  done >&2
  say "put them in a folder and name it in IERK_SOURCES, or name a mirror in IERK_DEBIAN_MIRROR or" \
    "IERK_RELEASE_MIRROR, or list the prefixes of your own builds in CMAKE_PREFIX_PATH"
  return 1
}

# Unpacks the archive of the library $1 into the folder $2. Further arguments go to tar.
unpack() {
  mkdir -p "$2"
  tar -xf "${archive_paths[$1]}" -C "$2" --no-same-owner "${@:3}"
}
