# A compiled Fortran module suits one compiler alone, so ierk::fortran is built from its source in
# the project that uses it. That project must have enabled Fortran, and a SUNDIALS with its modules.
function(ierk_add_fortran_module source)
  if(TARGET ierk::fortran OR NOT CMAKE_Fortran_COMPILER_LOADED OR NOT TARGET SUNDIALS::farkode_mod)
    return()
  endif()
  set(modules ${CMAKE_CURRENT_BINARY_DIR}/ierk_fortran_modules)
  add_library(ierk_fortran STATIC EXCLUDE_FROM_ALL ${source})
  add_library(ierk::fortran ALIAS ierk_fortran)
  set_target_properties(ierk_fortran PROPERTIES Fortran_MODULE_DIRECTORY ${modules}
    POSITION_INDEPENDENT_CODE ON)
  target_include_directories(ierk_fortran PUBLIC ${modules})
  target_link_libraries(ierk_fortran PUBLIC ierk::plugin SUNDIALS::farkode_mod SUNDIALS::fcore_mod)
endfunction()
