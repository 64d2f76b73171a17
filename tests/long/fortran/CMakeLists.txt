# A Fortran project outside the tree. The test puts the example and the manual's snippets beside it.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES C Fortran)

find_package(ierk 1.1 REQUIRED COMPONENTS fortran)
target_compile_options(ierk_fortran PRIVATE -std=f2003 -Wall -Werror)

foreach(name bernoulli every_call snippets)
  add_executable(${name} ${name}.f90)
  target_link_libraries(${name} PRIVATE ierk::fortran SUNDIALS::fnvecserial_mod)
  target_compile_options(${name} PRIVATE -Wall -Werror -Wno-unused-dummy-argument)
endforeach()
