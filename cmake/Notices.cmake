# Copyright notices and licences of the libraries whose code ends up in a package of ours.
include_guard(GLOBAL)

# Finds the prefix that holds `header` in its folder include, at or above `folder`.
function(ierk_find_prefix folder header prefix_result header_result)
  file(REAL_PATH ${folder} prefix)
  while(TRUE)
    file(GLOB found ${prefix}/include/${header} ${prefix}/include/*/${header})
    if(found OR prefix STREQUAL "/")
      break()
    endif()
    cmake_path(GET prefix PARENT_PATH prefix)
  endwhile()
  list(POP_FRONT found first)
  set(${prefix_result} ${prefix} PARENT_SCOPE)
  set(${header_result} "${first}" PARENT_SCOPE)
endfunction()

# Installs the notices of one library into `destination`, as its installation supplies them.
#   NEAR        a folder of that installation
#   HEADER      one of its headers, whose opening comment serves if there is no file of notices
#   NO_COMMENT  says that this comment does not state the library's licence
#   PACKAGES    the names that its folder may have in share/licenses or share/doc
#   FOLDERS     patterns for other folders, relative to its prefix, which are searched first
function(ierk_install_notices destination)
  cmake_parse_arguments(PARSE_ARGV 1 arg NO_COMMENT "NEAR;HEADER" "PACKAGES;FOLDERS")
  ierk_find_prefix(${arg_NEAR} ${arg_HEADER} prefix header)
  foreach(package IN LISTS arg_PACKAGES)
    list(APPEND arg_FOLDERS share/licenses/${package} share/doc/${package})
  endforeach()
  foreach(folder IN LISTS arg_FOLDERS)
    set(names LICENSE* COPYING* COPYRIGHT* NOTICE* Copyright.txt copyright)
    list(TRANSFORM names PREPEND ${prefix}/${folder}/)
    file(GLOB files LIST_DIRECTORIES false ${names})
    if(files)
      ierk_install_notice_files(${destination} ${files})
      return()
    endif()
  endforeach()

  set(comment "")
  if(header AND NOT arg_NO_COMMENT)
    file(READ ${header} text LIMIT 8000)
    string(REGEX MATCH "^(/\\*([^*]|\\*+[^*/])*\\*+/\n|(//[^\n]*\n)+)" comment "${text}")
  endif()
  cmake_path(GET destination FILENAME library)
  if(NOT comment MATCHES "Redistribution and use|Permission is hereby granted")
    message(STATUS "ierk: ${library} was installed without its licence. Add that before you distribute this build.")
  endif()
  if(comment)
    file(WRITE ${PROJECT_BINARY_DIR}/notices/${library}/NOTICE "${comment}")
    install(FILES ${PROJECT_BINARY_DIR}/notices/${library}/NOTICE DESTINATION ${destination})
  endif()
endfunction()

# Debian's notices refer to one shared copy of each long licence, which must then go with them.
function(ierk_install_notice_files destination)
  set(files ${ARGN})
  foreach(file IN LISTS ARGN)
    file(READ ${file} text)
    string(REGEX MATCHALL "/usr/share/common-licenses/[-.A-Za-z0-9]*[A-Za-z0-9]" shared "${text}")
    list(APPEND files ${shared})
  endforeach()
  list(REMOVE_DUPLICATES files)
  foreach(file IN LISTS files)
    cmake_path(GET file FILENAME name)
    file(REAL_PATH ${file} original) # a link would dangle in the package
    install(FILES ${original} DESTINATION ${destination} RENAME ${name} OPTIONAL)
  endforeach()
endfunction()

# The libraries that more than one package holds. Each gets a folder of its own in `destination`.
function(ierk_install_sundials_notices destination near)
  ierk_install_notices(${destination}/SUNDIALS NEAR ${near} HEADER sundials/sundials_config.h
    FOLDERS include/sundials PACKAGES sundials libsundials-dev)
endfunction()

function(ierk_install_kokkos_notices destination near)
  ierk_install_notices(${destination}/Kokkos NEAR ${near} HEADER Kokkos_Core.hpp PACKAGES kokkos libkokkos-dev)
endfunction()

function(ierk_install_fftw_notices destination near)
  ierk_install_notices(${destination}/FFTW NEAR ${near} HEADER fftw3.h NO_COMMENT
    PACKAGES libfftw3-dev fftw fftw-libs-double)
endfunction()
