# A folder includes only folders before it in this list.
foreach(folder core io dataset depth weather render street eval pipeline)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(APPEND library_sources ${files})
  foreach(file ${files})
    # Highway compiles a kernel by including its file again for each instruction set.
    file(STRINGS ${file} is_kernel REGEX "foreach_target")
    if(NOT is_kernel)
      set_source_files_properties(${file} PROPERTIES UNITY_GROUP ${folder})
    endif()
  endforeach()
endforeach()

add_library(whiteout_library STATIC ${library_sources})
add_library(whiteout::whiteout ALIAS whiteout_library)
set_target_properties(whiteout_library PROPERTIES OUTPUT_NAME whiteout UNITY_BUILD_MODE GROUP)
target_include_directories(whiteout_library PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(whiteout_library
  PUBLIC Eigen3::Eigen fmt::fmt mie nlohmann_json::nlohmann_json opencv
  PRIVATE PkgConfig::deflate PkgConfig::xxhash TBB::tbb hwy::hwy tomlplusplus::tomlplusplus
          ${CMAKE_DL_LIBS})
target_compile_definitions(whiteout_library PRIVATE WHITEOUT_IMGCODECS="${OPENCV_imgcodecs_SONAME}")

# The report's page is built into the program.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS eval/report.html)
file(READ eval/report.html page)
file(CONFIGURE OUTPUT generated/eval/report_page.inc CONTENT "R\"page(@page@)page\"\n" @ONLY)
target_include_directories(whiteout_library PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

file(GLOB app_sources CONFIGURE_DEPENDS app/*.cpp)
add_executable(whiteout ${app_sources})
set_target_properties(whiteout PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(whiteout PRIVATE whiteout::whiteout CLI11::CLI11 spdlog::spdlog)
target_compile_options(whiteout PRIVATE -O1) # it only parses and prints
