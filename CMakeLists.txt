cmake_minimum_required(VERSION 3.25)
file(STRINGS src/core/version.h version REGEX " kVersion = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(whiteout VERSION ${version} DESCRIPTION "Physically based fog and snow for driving datasets" LANGUAGES NONE)
include(cmake/compiler.cmake)
include(GNUInstallDirs)

option(WHITEOUT_TESTS "Build the tests" OFF)
option(WHITEOUT_BENCHMARKS "Build the benchmarks" OFF)
option(WHITEOUT_PYTHON "Build the Python module, and install as a wheel; pip sets this" OFF)
option(WHITEOUT_SELF_CONTAINED "Link the static libraries that scripts/wheel builds" OFF)
option(WHITEOUT_SANITIZE "Build with ASan and UBSan, and the fuzzer; needs clang" OFF)
option(WHITEOUT_CUDA "Build the simulator for CUDA too, if nvcc is found" ON)
option(WHITEOUT_WINDOW "Build --window, if GLFW and Dear ImGui are found" ON)
option(WHITEOUT_WERROR "Treat compiler warnings as errors" OFF)
# Parsing the libraries' headers once a folder, not once a file, makes a clean build several times faster.
option(CMAKE_UNITY_BUILD "Compile each folder as one unit" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# GCC 12 warns falsely of restrict inside std::string, and of array bounds inside Eigen.
# Contraction into fused multiply-add would make pixels depend on the processor.
set(flags -Wall -Wextra -Wshadow -Wno-missing-field-initializers -ffp-contract=off -fno-math-errno -fno-trapping-math
          $<$<BOOL:${WHITEOUT_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  list(APPEND flags -Wno-restrict -Wno-array-bounds)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${flags}>" "$<$<COMPILE_LANGUAGE:CUDA>:--fmad=false>")

if(WHITEOUT_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS -DWHITEOUT_SANITIZED
                      -fsanitize-coverage-allowlist=${PROJECT_SOURCE_DIR}/tests/fuzz/coverage.txt)
  add_link_options(-fsanitize=address,undefined)
endif()
# For code that has no hot loop. Under the sanitizers, optimising it takes longer than running it.
if(NOT DEFINED COLD_OPTIMISATION)
  set(COLD_OPTIMISATION $<IF:$<BOOL:${WHITEOUT_SANITIZE}>,-O0,-O1>)
endif()

include(cmake/dependencies.cmake)
include(cmake/cuda.cmake)

add_subdirectory(mie)
add_subdirectory(src)
if(WHITEOUT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(WHITEOUT_BENCHMARKS)
  add_subdirectory(bench)
endif()
if(WHITEOUT_PYTHON)
  add_subdirectory(python)
else()
  include(cmake/install.cmake)
endif()
