# The program under ASan and UBSan, and libFuzzer targets for its readers. libFuzzer needs Clang, so
# this is a project of its own, on the libraries that scripts/test has built. scripts/fuzz runs it.
cmake_minimum_required(VERSION 3.25)
project(ierk_fuzz VERSION 0 LANGUAGES C CXX)

cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
load_cache(${root}/build READ_WITH_PREFIX "" IERK_MPI SUNDIALS_DIR Kokkos_DIR)
set(IERK_BUILD_SPECTRAL ON)
include(GNUInstallDirs)
include(${root}/cmake/Dependencies.cmake)
include(${root}/cmake/Targets.cmake)
include(${root}/build/ierk_plugin.cmake)
include(${root}/build/ierk_spectral.cmake)

set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
add_compile_options(-O1 -g1 ${sanitizers} -fsanitize=fuzzer-no-link -D_GLIBCXX_ASSERTIONS)
add_link_options(${sanitizers})
add_subdirectory(${root}/spectral/program program)

foreach(reader case checkpoint field formula)
  add_executable(fuzz_${reader} ${reader}.cpp)
  target_link_libraries(fuzz_${reader} PRIVATE ierk_commands)
  target_link_options(fuzz_${reader} PRIVATE -fsanitize=fuzzer)
endforeach()
