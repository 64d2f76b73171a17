add_executable(ierk_contender contender.cpp ours.cpp plain_sundials.cpp whole_transforms.cpp)
target_link_libraries(ierk_contender PRIVATE ierk::spectral SUNDIALS::nvecserial PkgConfig::IERK_FFTW)
target_include_directories(ierk_contender PRIVATE ${PROJECT_SOURCE_DIR}/spectral/src)
target_compile_definitions(ierk_contender PRIVATE IERK_HAS_MPI=$<BOOL:${IERK_HAS_MPI}>)
if(IERK_HAS_MPI)
  target_link_libraries(ierk_contender PRIVATE MPI::MPI_CXX)
endif()

add_executable(ierk_plugin_overhead plugin_overhead.cpp)
target_link_libraries(ierk_plugin_overhead PRIVATE ierk::plugin SUNDIALS::nvecserial SUNDIALS::sunlinsoldense)

add_subdirectory(tables)
