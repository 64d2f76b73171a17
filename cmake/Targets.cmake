# How this project's targets are compiled and installed. No flag names a processor: the hot kernels
# choose their instruction set at run time.
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${IERK_WARNINGS_AS_ERRORS})
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  # Designated initialisers leave members at their defaults on purpose.
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict) # GCC 12 raises it inside its own std::string
endif()

# Installed files find each other by relative paths, and their dependencies where they were built.
file(RELATIVE_PATH ierk_bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
foreach(folder $ORIGIN $ORIGIN/${ierk_bin_to_lib})
  list(APPEND CMAKE_INSTALL_RPATH ${folder} ${folder}/ierk/lib)
endforeach()
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

function(ierk_add_library name)
  add_library(ierk_${name} ${ARGN})
  add_library(ierk::${name} ALIAS ierk_${name})
  set_target_properties(ierk_${name} PROPERTIES
    EXPORT_NAME ${name} VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  target_include_directories(ierk_${name}
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    PRIVATE src)
  install(TARGETS ierk_${name} EXPORT ierk_${name} INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY include/ TYPE INCLUDE)
  install(EXPORT ierk_${name} NAMESPACE ierk:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/ierk)
  if(IERK_BUILD_TESTS) # for tests/fuzz, which another compiler builds
    export(EXPORT ierk_${name} NAMESPACE ierk:: FILE ${PROJECT_BINARY_DIR}/ierk_${name}.cmake)
  endif()
endfunction()
