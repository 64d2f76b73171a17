# shellcheck shell=bash disable=SC2154 # scripts/setup defines $prefix and $work
# Part of scripts/setup: the source archives of SUNDIALS and Kokkos.
#
# Debian 12's SUNDIALS has no SUNAdaptController, and its Kokkos has no threads, so both are
# built from the sources of Debian 13. Trilinos carries a stand-alone Kokkos.
declare -A archive_names=(
  [sundials]=sundials_7.1.1+dfsg1.orig.tar.xz
  [trilinos]=trilinos_13.2.0.orig.tar.gz
)
declare -A archive_sums=(
  [sundials]=8ed409272af77e958d0ac02fd72199d8643063faf2aa61811e5c615d7db5cf8e
  [trilinos]=0ddb47784ba7b8a6b9a07a4822b33be508feb4ccd54301b2a5d10c9e54524b90
)
declare -A archive_uses=(
  [sundials]="SUNDIALS 7.1 or newer with ARKODE, in double precision"
  [trilinos]="Kokkos 3.4 or newer with the OpenMP back end"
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

download() {
  if [[ -x /usr/lib/apt/apt-helper ]]; then # it knows apt's proxies and lists of mirrors
    /usr/lib/apt/apt-helper download-file "${1/#file:/copy:}" "$2"
  else
    curl --fail --silent --show-error --location --output "$2" "$1"
  fi
}

has_right_sum() { sha256sum --check --status <<<"${archive_sums[$1]}  $2" 2>/dev/null; }

# Sets archive_paths[$1], and fails if the archive is nowhere to be had.
find_archive() {
  local name=${archive_names[$1]} mirror section
  if [[ -n ${IERK_SOURCES:-} && -f $IERK_SOURCES/$name ]]; then
    has_right_sum "$1" "$IERK_SOURCES/$name" ||
      fail "$IERK_SOURCES/$name is damaged or another file: its SHA-256 should be ${archive_sums[$1]}"
    archive_paths[$1]=$IERK_SOURCES/$name
    return
  fi
  archive_paths[$1]=$prefix/$name
  ! has_right_sum "$1" "$prefix/$name" || return 0
  [[ -z ${IERK_SOURCES:-} ]] || return 1
  for mirror in $(mirrors); do
    say "downloading $name"
    for section in main universe; do # Debian's, and Ubuntu's
      rm -f "$prefix/$name"
      download "${mirror%/}/pool/$section/${1:0:1}/$1/$name" "$prefix/$name" >>"$work/log" 2>&1 || continue
      ! has_right_sum "$1" "$prefix/$name" || return 0
      say "the $name of $mirror has the wrong checksum"
    done
    say "could not get it from $mirror: $(grep . "$work/log" | tail -n 2 | tr '\n' ' ')"
  done
  rm -f "$prefix/$name"
  return 1
}

# Finds the archives of these source packages, or says which are missing and what to do.
get_archives() {
  local package missing=()
  for package in "$@"; do
    [[ -f ${archive_paths[$package]:-} ]] || find_archive "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  say "these source archives are missing${IERK_SOURCES:+ from $IERK_SOURCES}. Every Debian mirror has them:"
  for package in "${missing[@]}"; do
    echo "  - pool/main/${package:0:1}/$package/${archive_names[$package]}, for ${archive_uses[$package]}"
  done >&2
  say "put them in a folder and name it in IERK_SOURCES, or name a mirror in IERK_DEBIAN_MIRROR," \
    "or list the prefixes of your own builds in CMAKE_PREFIX_PATH"
  return 1
}

# Unpacks the archive of the package $1 into the folder $2. Further arguments go to tar.
unpack() {
  mkdir -p "$2"
  tar -xf "${archive_paths[$1]}" -C "$2" --no-same-owner "${@:3}"
}
