include(CMakePackageConfigHelpers)

if(TARGET whiteout_codecs)
  install(TARGETS whiteout_codecs DESTINATION ${CMAKE_INSTALL_LIBDIR}/whiteout)
  set_property(TARGET whiteout APPEND PROPERTY INSTALL_RPATH $ORIGIN/../${CMAKE_INSTALL_LIBDIR}/whiteout)
  set_property(TARGET whiteout_shared APPEND PROPERTY INSTALL_RPATH $ORIGIN/whiteout)
endif()
install(TARGETS whiteout)
install(TARGETS whiteout_shared EXPORT whiteout FILE_SET HEADERS)
install(FILES README.md CHANGELOG.md TYPE DOC)
install(DIRECTORY docs examples configs TYPE DOC PATTERN __pycache__ EXCLUDE)

# The library's own dependencies are private, so the list of targets is the whole package.
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/whiteout)
install(EXPORT whiteout NAMESPACE whiteout:: FILE whiteout-config.cmake DESTINATION ${package_folder})
write_basic_package_version_file(whiteout-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/whiteout-config-version.cmake DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Whiteout project")
set(CPACK_PACKAGE_DESCRIPTION "Adds weather in physical units to KITTI, Cityscapes, CARLA and other data with depth.
Holds the command, the C++ library with its CMake package, and the manual.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# No tool sees a library that is loaded at run time. Debian names its package after it.
string(REPLACE ".so." "" CPACK_DEBIAN_PACKAGE_DEPENDS ${GDAL_LIBRARY_SONAME})
# For --backend gl and modelled scenes, and for video.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libegl1, libopengl0, libegl-mesa0, libgl1-mesa-dri, ffmpeg")
include(CPack)
