# SUNDIALS' own ARKStep examples, built unchanged from the source that scripts/setup keeps.
set(IERK_SUNDIALS_EXAMPLES ${PROJECT_SOURCE_DIR}/.deps/sundials-examples CACHE PATH
  "The folder examples of SUNDIALS' source")
if(NOT EXISTS ${IERK_SUNDIALS_EXAMPLES}/arkode)
  message(WARNING "SUNDIALS' examples are not tested: set IERK_SUNDIALS_EXAMPLES to their folder.")
  return()
endif()

add_library(example_shim OBJECT shim.c)
target_link_libraries(example_shim PUBLIC ierk::plugin m SUNDIALS::nvecserial SUNDIALS::nvecmanyvector
  SUNDIALS::sunlinsolband SUNDIALS::sunlinsoldense SUNDIALS::sunlinsolpcg SUNDIALS::sunlinsolspgmr
  SUNDIALS::sunnonlinsolfixedpoint SUNDIALS::sunnonlinsolnewton)
target_link_options(example_shim INTERFACE LINKER:--wrap=ARKodeEvolve,--wrap=ARKodeSStolerances)

foreach(source
    C_serial/ark_analytic.c
    C_serial/ark_brusselator.c
    C_serial/ark_brusselator1D.c
    C_serial/ark_brusselator_fp.c
    C_serial/ark_heat1D.c
    C_serial/ark_KrylovDemo_prec.c
    C_serial/ark_robertson.c
    C_manyvector/ark_brusselator1D_manyvec.c
    CXX_serial/ark_heat2D.cpp
    CXX_serial/ark_kpr_Mt.cpp)
  cmake_path(GET source STEM name)
  add_executable(${name} ${IERK_SUNDIALS_EXAMPLES}/arkode/${source})
  target_link_libraries(${name} PRIVATE example_shim)
  target_compile_options(${name} PRIVATE -w -O2)
  set_target_properties(${name} PROPERTIES C_EXTENSIONS ON EXPORT_COMPILE_COMMANDS OFF
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/sundials-examples)
endforeach()
ierk_add_pytest(test_sundials_examples "" sundials_examples/test_sundials_examples.py)
set_tests_properties(test_sundials_examples PROPERTIES LABELS long)
