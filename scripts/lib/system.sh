# shellcheck shell=bash
# Part of scripts/setup: which Linux this is, its packages and its tools.

say() { printf 'setup: %s\n' "$*" >&2; }
fail() { say "$@"; exit 1; }

# A field of the release file. The tests name another file in IERK_OS_RELEASE.
os_field() { sed -n "s/^$1=//p" "${IERK_OS_RELEASE:-/etc/os-release}" 2>/dev/null | tr -d "\"'" || true; }

# Debian, Ubuntu and what derives from them.
uses_apt() {
  [[ " $(os_field ID) $(os_field ID_LIKE) " =~ \ (debian|ubuntu)\  ]] && command -v apt-get >/dev/null
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# A user who may not install packages can have the libraries in prefixes of their own, so a failure
# here is left to the check that follows.
install_packages() {
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if as_root true 2>/dev/null; then
    say "installing ${missing[*]}"
    as_root dpkg --configure -a || true # finishes an installation that was interrupted
    as_root apt-get update -qq || true  # a broken source need not be one that matters here
    as_root env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null && return
  fi
  say "going on without these packages; to add them, run this as root: apt-get install ${missing[*]}"
}

# Prints a line for each tool that is needed before CMake can look for the rest.
missing_tools() {
  local tool version
  for tool in "${CC:-cc}" "${CXX:-c++}" ninja pkg-config tar gzip xz sha256sum; do
    command -v "${tool%% *}" >/dev/null || echo "the command $tool"
  done
  version=$(cmake --version 2>/dev/null | sed -n 's/^cmake version //p' || true)
  printf '3.25\n%s\n' "$version" | sort --version-sort --check=quiet ||
    echo "CMake 3.25 or newer${version:+ (this one is $version)}"
}

# Prints a Python of release 3.12 or newer, if there is one.
newer_python() {
  local candidate
  for candidate in python3 python3.{12..19} "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[2-9]*/bin/python3; do
    if "$candidate" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then
      echo "$candidate"
      return
    fi
  done
}
