# A validator for find_program, which takes a Python that can run the tests.
set(ierk_test_modules "pytest, xarray, dask, h5py, scipy, matplotlib, netCDF4, zarr")
function(ierk_can_test result python)
  execute_process(COMMAND ${python} -c "import ${ierk_test_modules}" RESULT_VARIABLE failed ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
