# The native part of the Python package, which `pip install .` builds from the top folder. It is the
# plugin without SUNDIALS: at run time, sundials4py's extension supplies those functions.
cmake_minimum_required(VERSION 3.25)
project(ierk_python LANGUAGES C CXX)

find_package(Python REQUIRED COMPONENTS Interpreter)
execute_process(COMMAND ${Python_EXECUTABLE} -c
    "import importlib.metadata as m; d = m.distribution('sundials4py'); print(d.version, d.locate_file('include'), sep=';')"
  OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed ERROR_QUIET)
if(failed)
  message(FATAL_ERROR "ierk's Python package is built against sundials4py; install that first.")
endif()
list(POP_FRONT found release headers)
foreach(part arkode core)
  add_library(SUNDIALS::${part} INTERFACE IMPORTED)
  target_include_directories(SUNDIALS::${part} INTERFACE ${headers})
endforeach()

set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)
add_subdirectory(../.. ierk EXCLUDE_FROM_ALL)

add_library(native MODULE native.cpp)
target_compile_features(native PRIVATE cxx_std_20)
target_include_directories(native PRIVATE ../src)
target_link_libraries(native PRIVATE $<LINK_LIBRARY:WHOLE_ARCHIVE,ierk::plugin>)
file(WRITE ${PROJECT_BINARY_DIR}/sundials4py-release ${release})
install(TARGETS native DESTINATION ierk)
install(FILES ${PROJECT_BINARY_DIR}/sundials4py-release DESTINATION ierk)

# The module holds the inline functions of SUNDIALS' headers.
include(../../cmake/Notices.cmake)
ierk_install_sundials_notices(${SKBUILD_METADATA_DIR}/licenses ${headers})
