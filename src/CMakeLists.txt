# A folder includes only folders before it in this list.
foreach(folder core io dataset depth weather cover render street eval pipeline)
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
set_target_properties(whiteout_library PROPERTIES UNITY_BUILD_MODE GROUP)
target_include_directories(whiteout_library PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(whiteout_library
  PUBLIC Eigen3::Eigen fmt::fmt mie nlohmann_json::nlohmann_json opencv
  PRIVATE PkgConfig::deflate PkgConfig::epoxy PkgConfig::xxhash TBB::tbb hwy::hwy tomlplusplus::tomlplusplus
          ${CMAKE_DL_LIBS})
target_compile_definitions(whiteout_library PRIVATE WHITEOUT_IMGCODECS="${OPENCV_imgcodecs_SONAME}")

# The report's page, the presets and the shaders are built in, so that an installed program needs no other files.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS eval/report.html)
file(READ eval/report.html page)
file(CONFIGURE OUTPUT generated/eval/report_page.inc CONTENT "R\"page(@page@)page\"\n" @ONLY)
# Writes `type{"name", "text"},` for each file; `part` is STEM or FILENAME.
function(embed_texts output type part pattern)
  file(GLOB files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  foreach(file ${files})
    cmake_path(GET file ${part} name)
    file(READ ${file} text)
    string(APPEND entries "${type}{\"${name}\", R\"text(${text})text\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT generated/${output} CONTENT "@entries@" @ONLY)
endfunction()
embed_texts(pipeline/presets.inc Preset STEM configs/*.toml)
embed_texts(render/shaders.inc Shader FILENAME shaders/*)
target_include_directories(whiteout_library PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

# The stable interface. It exports nothing but what its one header declares.
add_library(whiteout_shared SHARED api/whiteout.cpp)
add_library(whiteout::whiteout ALIAS whiteout_shared)
set_target_properties(whiteout_shared PROPERTIES OUTPUT_NAME whiteout EXPORT_NAME whiteout SOVERSION 0
                                                 VERSION ${PROJECT_VERSION} UNITY_BUILD OFF)
target_sources(whiteout_shared PUBLIC FILE_SET HEADERS BASE_DIRS ../include FILES ../include/whiteout/whiteout.h)
target_include_directories(whiteout_shared INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(whiteout_shared INTERFACE cxx_std_17)
target_link_libraries(whiteout_shared PRIVATE whiteout_library)
target_link_options(whiteout_shared PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)

file(GLOB app_sources CONFIGURE_DEPENDS app/*.cpp)
add_executable(whiteout ${app_sources})
set_target_properties(whiteout PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(whiteout PRIVATE whiteout_library CLI11::CLI11 spdlog::spdlog)
target_compile_options(whiteout PRIVATE -O1) # it only parses and prints
