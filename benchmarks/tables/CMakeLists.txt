# scripts/benchmark builds this folder by itself, with the plugin alone and the newest SUNDIALS.
if(NOT TARGET ierk::plugin)
  cmake_minimum_required(VERSION 3.25)
  project(ierk_tables_benchmark LANGUAGES C CXX)
  add_subdirectory(../.. ierk)
endif()

add_executable(ierk_tolerance_sweep problems.cpp tolerance_sweep.cpp)
target_compile_features(ierk_tolerance_sweep PRIVATE cxx_std_20)
target_link_libraries(ierk_tolerance_sweep PRIVATE ierk::plugin SUNDIALS::nvecserial SUNDIALS::sunlinsolband)
