# shellcheck shell=bash
# Provides a release of SUNDIALS, 7.6.0 or later, from its sundials4py wheel. The caller is in the
# project's top folder, and defines the function `fail`.

# The wheel's static libraries call destructors that only its Python module defines.
define_python_destructors() {
  local prefix=$1
  nm --undefined-only "$prefix"/lib*/*.a 2>/dev/null |
    awk 'tolower($2) ~ /table_destroy$/ { print "void " $2 "(void* table) { (void)table; }" }' |
    sort -u | "${CC:-cc}" -x c -c -fPIC -o "$prefix/destructors.o" -
  ar rs "$prefix"/lib*/libsundials_core.a "$prefix/destructors.o"
}

# Unpacks the release $1 under .deps/wheels, unless it is there.
provide_sundials_wheel() {
  local prefix=$PWD/.deps/wheels/$1
  [[ ! -f $prefix/stamp ]] || return 0
  rm -rf "$prefix"
  python3 -m venv "$prefix/pip"
  "$prefix/pip/bin/pip" download --quiet --disable-pip-version-check --no-deps --dest "$prefix" \
    --python-version 3.12 --only-binary=:all: "sundials4py==$1" ||
    fail "found no wheel of sundials4py $1; the first is 7.6.0, and scripts/test covers 7.1.1"
  python3 -m zipfile -e "$prefix"/sundials4py-*.whl "$prefix"
  rm -r "$prefix/pip" "$prefix"/sundials4py-*.whl
  define_python_destructors "$prefix"
  touch "$prefix/stamp"
}

# Prints the SUNDIALS_DIR with which CMake finds the release $1.
sundials_wheel_dir() { echo "$PWD/.deps/wheels/$1"/lib*/cmake/sundials; }
