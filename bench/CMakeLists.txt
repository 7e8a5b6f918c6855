find_package(benchmark REQUIRED)

add_executable(whiteout_bench stages.cpp)
target_link_libraries(whiteout_bench PRIVATE whiteout_library benchmark::benchmark ${OPENCV_imgcodecs})
