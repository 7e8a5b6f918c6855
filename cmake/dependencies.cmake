# scripts/packages/ lists the Debian packages that provide these.
find_package(CLI11 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(TBB REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(spdlog REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(deflate REQUIRED IMPORTED_TARGET libdeflate)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

# Debian ships OpenCV's CMake package only with all of its modules, Qt and VTK included.
find_path(OPENCV_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
add_library(opencv INTERFACE IMPORTED)
target_include_directories(opencv INTERFACE ${OPENCV_INCLUDE_DIR})
foreach(module calib3d imgproc core)
  find_library(OPENCV_${module} opencv_${module} REQUIRED)
  target_link_libraries(opencv INTERFACE ${OPENCV_${module}})
endforeach()

# The codecs are loaded at run time, by the name that linking them would have recorded.
find_library(OPENCV_imgcodecs opencv_imgcodecs REQUIRED)
execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${OPENCV_imgcodecs} OUTPUT_VARIABLE headers COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCH "SONAME +([^\n]+)" soname "${headers}")
set(OPENCV_imgcodecs_SONAME ${CMAKE_MATCH_1})
