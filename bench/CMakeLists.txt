find_package(benchmark REQUIRED)

add_executable(whiteout_bench stages.cpp)
target_link_libraries(whiteout_bench PRIVATE allocator whiteout_library benchmark::benchmark ${OPENCV_imgcodecs})

add_executable(whiteout_rivals rivals.cpp)
target_link_libraries(whiteout_rivals PRIVATE allocator whiteout_library PkgConfig::deflate)

add_executable(whiteout_sim_bench simulator.cpp)
target_link_libraries(whiteout_sim_bench PRIVATE whiteout_simulator benchmark::benchmark)

# The same source with no vector instructions, to compare with.
file(GLOB sim_sources CONFIGURE_DEPENDS ../src/simulator/physics/*.cpp)
add_executable(whiteout_sim_bench_scalar EXCLUDE_FROM_ALL simulator.cpp ${sim_sources})
set_target_properties(whiteout_sim_bench_scalar PROPERTIES UNITY_BUILD_BATCH_SIZE 0 EXPORT_COMPILE_COMMANDS OFF)
target_compile_options(whiteout_sim_bench_scalar PRIVATE -fno-tree-vectorize -fno-tree-slp-vectorize)
target_compile_definitions(whiteout_sim_bench_scalar PRIVATE WHITEOUT_SCALAR)
target_link_libraries(whiteout_sim_bench_scalar PRIVATE whiteout_library benchmark::benchmark)

add_executable(whiteout_terrain_bench terrain.cpp)
target_link_libraries(whiteout_terrain_bench PRIVATE whiteout_simulator benchmark::benchmark)

add_executable(whiteout_streets streets.cpp)
target_link_libraries(whiteout_streets PRIVATE whiteout_library)

add_executable(whiteout_sky_features sky_features.cpp)
target_link_libraries(whiteout_sky_features PRIVATE whiteout_library)
