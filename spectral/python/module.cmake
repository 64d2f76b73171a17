# The extension module, for pip's build and for the tests' alike.
find_package(nanobind 2.5 REQUIRED CONFIG)
set(sources derivatives.cpp grid_tools.cpp module.cpp registry.cpp recorder.cpp run.cpp settings.cpp)
list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_LIST_DIR}/src/)
nanobind_add_module(ierk_flow NB_STATIC STABLE_ABI NOMINSIZE NB_SUPPRESS_WARNINGS NB_DOMAIN ierk_flow ${sources})
get_target_property(nanobind_library ierk_flow LINK_LIBRARIES)
list(FILTER nanobind_library INCLUDE REGEX "^nanobind")
set_target_properties(${nanobind_library} PROPERTIES UNITY_BUILD OFF) # release 2.5 lacks an include guard
set_target_properties(ierk_flow PROPERTIES OUTPUT_NAME _native)
target_link_libraries(ierk_flow PRIVATE ierk::spectral)
target_compile_definitions(ierk_flow PRIVATE IERK_VERSION="${ierk_VERSION}")
# sundials4py may have loaded another SUNDIALS for all to see, so no symbol of ours may be public.
target_link_options(ierk_flow PRIVATE LINKER:--exclude-libs,ALL)
