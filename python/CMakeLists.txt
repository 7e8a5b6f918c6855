find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core STABLE_ABI NB_STATIC NB_SUPPRESS_WARNINGS NB_DOMAIN whiteout bindings.cpp)
foreach(target nanobind-static nanobind-static-abi3)
  if(TARGET ${target})
    set_target_properties(_core ${target} PROPERTIES UNITY_BUILD OFF)
    target_compile_options(${target} PRIVATE -w)
  endif()
endforeach()
target_link_libraries(_core PRIVATE whiteout_library)
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)

install(TARGETS _core DESTINATION whiteout)
install(TARGETS whiteout DESTINATION ${SKBUILD_SCRIPTS_DIR})
