find_package(GTest REQUIRED)
find_library(RAPIDCHECK rapidcheck REQUIRED)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cpp)
file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
list(PREPEND test_sources ${support_sources})
list(REMOVE_DUPLICATES test_sources)

add_executable(whiteout_tests ${test_sources})
set_target_properties(whiteout_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 12)
target_include_directories(whiteout_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(whiteout_tests PRIVATE whiteout_simulator whiteout::whiteout GTest::gmock hwy::hwy PkgConfig::deflate
                                             PkgConfig::epoxy PkgConfig::lzf ${OPENCV_imgcodecs} ${RAPIDCHECK})
target_compile_definitions(whiteout_tests PRIVATE WHITEOUT_PROGRAM="$<TARGET_FILE:whiteout>"
                                                  WHITEOUT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(whiteout_tests PRIVATE ${COLD_OPTIMISATION})
add_dependencies(whiteout_tests whiteout)
# A few processes, since each has to load the libraries. The street is generated once, before them.
add_test(NAME street COMMAND whiteout_tests --gtest_filter=Fixtures.*)
set_tests_properties(street PROPERTIES FIXTURES_SETUP street)
foreach(shard RANGE 3)
  add_test(NAME shard_${shard} COMMAND whiteout_tests --gtest_brief=1)
  set_tests_properties(shard_${shard} PROPERTIES FIXTURES_REQUIRED street
                                                 ENVIRONMENT "GTEST_TOTAL_SHARDS=4;GTEST_SHARD_INDEX=${shard}")
endforeach()
add_test(NAME reference_images COMMAND ${PROJECT_SOURCE_DIR}/scripts/references)

# Two headers that define one name link without a word, and then share code. In one unit they do not compile.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/src/*.h)
list(FILTER headers EXCLUDE REGEX "^app/")
list(TRANSFORM headers REPLACE ".+" "#include \"\\0\"\n")
list(JOIN headers "" includes)
file(CONFIGURE OUTPUT all_headers.cpp CONTENT "@includes@" @ONLY)
add_library(all_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/all_headers.cpp)
set_target_properties(all_headers PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_link_libraries(all_headers PRIVATE whiteout_simulator PkgConfig::epoxy)

add_library(fuzz_targets OBJECT EXCLUDE_FROM_ALL fuzz/parsers.cpp support/encoders.cpp)
target_include_directories(fuzz_targets PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(fuzz_targets PUBLIC whiteout_simulator PkgConfig::deflate PkgConfig::lzf)
if(WHITEOUT_SANITIZE)
  add_executable(whiteout_fuzz $<TARGET_OBJECTS:fuzz_targets>)
  target_link_libraries(whiteout_fuzz PRIVATE fuzz_targets -fsanitize=fuzzer)
endif()
