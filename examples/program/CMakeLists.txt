find_package(CLI11 REQUIRED CONFIG)
find_package(tomlplusplus 3 REQUIRED CONFIG)
find_package(nlohmann_json 3 REQUIRED CONFIG)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Iconv REQUIRED)
pkg_check_modules(IERK_MUPARSER REQUIRED IMPORTED_TARGET muparser)
pkg_check_modules(IERK_NETCDF REQUIRED IMPORTED_TARGET netcdf)

add_executable(ierk_program
  case/case.cpp
  case/case_syntax.cpp
  output/checkpoint.cpp
  platform/console.cpp
  output/exact_solution.cpp
  io/field_file.cpp
  case/fields.cpp
  io/files.cpp
  output/folder.cpp
  case/formula.cpp
  case/keys.cpp
  platform/machine.cpp
  main.cpp
  method.cpp
  io/netcdf_file.cpp
  output/picture.cpp
  platform/ranks.cpp
  output/recorder.cpp
  run.cpp
  output/series.cpp
  case/settings.cpp
  output/snapshot.cpp
  io/text_file.cpp
  output/monitor.cpp)
set_target_properties(ierk_program PROPERTIES OUTPUT_NAME ierk)
target_include_directories(ierk_program PRIVATE .)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  # Its time goes into the libraries, so more would only slow the first build.
  target_compile_options(ierk_program PRIVATE $<$<CONFIG:Release>:-O1>)
endif()
target_link_libraries(ierk_program PRIVATE ierk::spectral CLI11::CLI11 tomlplusplus::tomlplusplus
  nlohmann_json::nlohmann_json PNG::PNG ZLIB::ZLIB Iconv::Iconv PkgConfig::IERK_MUPARSER
  PkgConfig::IERK_NETCDF)
if(IERK_HAS_MPI)
  target_link_libraries(ierk_program PRIVATE MPI::MPI_CXX)
endif()

# The program finds its data by the same relative path in the build tree as when it is installed.
file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/ierk)
target_compile_definitions(ierk_program PRIVATE
  IERK_VERSION="${PROJECT_VERSION}" IERK_HAS_MPI=$<BOOL:${IERK_HAS_MPI}>)
set_source_files_properties(platform/machine.cpp PROPERTIES COMPILE_DEFINITIONS
  "IERK_BIN_TO_DATA=\"${bin_to_data}\";IERK_INSTALLED_PROGRAM=\"${CMAKE_INSTALL_FULL_BINDIR}/ierk\"")
set_target_properties(ierk_program PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/ierk)
foreach(folder cases data tools)
  set(source ${PROJECT_SOURCE_DIR}/examples/${folder})
  file(CREATE_LINK ${source} ${PROJECT_BINARY_DIR}/share/ierk/${folder} SYMBOLIC)
  install(DIRECTORY ${source} DESTINATION ${CMAKE_INSTALL_DATADIR}/ierk PATTERN __pycache__ EXCLUDE)
endforeach()
install(TARGETS ierk_program)
