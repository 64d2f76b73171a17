if(IERK_BUILD_PROGRAM)
  add_subdirectory(program)
endif()
