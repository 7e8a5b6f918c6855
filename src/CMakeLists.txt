function(add_library_of_folders target prefix)
  foreach(folder ${ARGN})
    file(GLOB_RECURSE files CONFIGURE_DEPENDS ${folder}/*.cpp)
    list(APPEND sources ${files})
    foreach(file ${files})
      # Highway compiles a kernel by including its file again for each instruction set.
      file(STRINGS ${file} is_kernel REGEX "foreach_target")
      if(NOT is_kernel)
        cmake_path(GET folder FILENAME group)
        set_source_files_properties(${file} PROPERTIES UNITY_GROUP ${prefix}${group})
      endif()
    endforeach()
  endforeach()
  add_library(${target} STATIC ${sources})
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
endfunction()

# A folder includes only folders before it in these lists.
add_library_of_folders(whiteout_library "" core io dataset scene depth weather surfaces render lidar labels eval pipeline
                       synthetic)
target_include_directories(whiteout_library PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(whiteout_library
  PUBLIC Eigen3::Eigen fmt::fmt glm::glm mie nlohmann_json::nlohmann_json opencv
  PRIVATE PkgConfig::deflate PkgConfig::epoxy PkgConfig::jpeg PkgConfig::lzf PkgConfig::openexr PkgConfig::xxhash
          PkgConfig::tiff PkgConfig::yaml Iconv::Iconv TBB::tbb hwy::hwy tomlplusplus::tomlplusplus ${CMAKE_DL_LIBS})

# The run path of each program and library leads to this module.
if(WHITEOUT_SELF_CONTAINED)
  target_sources(whiteout_library PRIVATE codecs/codecs.cpp)
else()
  add_library(whiteout_codecs MODULE codecs/codecs.cpp)
  set_target_properties(whiteout_codecs PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BUILD_RPATH})
  target_include_directories(whiteout_codecs PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(whiteout_codecs PRIVATE ${OPENCV_imgcodecs} opencv)
  target_compile_definitions(whiteout_library PRIVATE WHITEOUT_CODECS="$<TARGET_FILE_NAME:whiteout_codecs>")
  add_dependencies(whiteout_library whiteout_codecs)
endif()

# The report's page, the presets and the shaders are built in, so that an installed program needs no other files.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS eval/report.html)
file(READ eval/report.html page)
file(CONFIGURE OUTPUT generated/eval/report_page.inc CONTENT "R\"page(@page@)page\"\n" @ONLY)
# Writes `type{"name", "text"},` for each file; `part` is STEM or FILENAME.
function(embed_texts output type part)
  set(files ${ARGN})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  foreach(file ${files})
    cmake_path(GET file ${part} name)
    file(READ ${file} text)
    string(APPEND entries "${type}{\"${name}\", R\"text(${text})text\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT generated/${output} CONTENT "@entries@" @ONLY)
endfunction()
file(GLOB configs CONFIGURE_DEPENDS ../configs/*.toml)
foreach(file ${configs})
  file(STRINGS ${file} is_scene REGEX "^\\[weather\\]")
  if(is_scene)
    list(APPEND scenes ${file})
  else()
    list(APPEND presets ${file})
  endif()
endforeach()
file(GLOB shaders CONFIGURE_DEPENDS ../shaders/*.*)
file(GLOB simulator_shaders CONFIGURE_DEPENDS ../shaders/simulator/*)
embed_texts(pipeline/presets.inc Preset STEM ${presets})
embed_texts(simulator/scenes.inc Preset STEM ${scenes})
embed_texts(render/shaders.inc Shader FILENAME ${shaders})
embed_texts(simulator/shaders.inc Shader FILENAME ${simulator_shaders})
target_include_directories(whiteout_library PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

# The simulator and all that stands on it, which the C++ and Python interfaces do without.
add_library_of_folders(whiteout_simulator simulator_ simulator/formats simulator/physics simulator/scenes
                       simulator/terrain simulator/jobs simulator/trial)
target_link_libraries(whiteout_simulator PUBLIC whiteout_library
                                         PRIVATE PkgConfig::epoxy tinyobjloader::tinyobjloader ${CMAKE_DL_LIBS})
target_compile_definitions(whiteout_simulator PRIVATE WHITEOUT_GDAL_LIBRARY="${GDAL_LIBRARY_SONAME}")
target_include_directories(whiteout_simulator SYSTEM PRIVATE ${GDAL_INCLUDE_DIR})
target_include_directories(whiteout_simulator PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
if(CMAKE_CUDA_COMPILER)
  file(GLOB cuda_sources CONFIGURE_DEPENDS simulator/*/*.cu)
  target_sources(whiteout_simulator PRIVATE ${cuda_sources})
  target_compile_definitions(whiteout_simulator PUBLIC WHITEOUT_CUDA)
endif()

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

# For programs alone: a library must leave its host's allocator as it is. The sanitizers have their own.
add_library(allocator INTERFACE)
if(NOT WHITEOUT_SANITIZE)
  target_sources(allocator INTERFACE ${CMAKE_CURRENT_SOURCE_DIR}/app/allocator.cpp)
  target_link_libraries(allocator INTERFACE PkgConfig::jemalloc)
endif()

file(GLOB app_sources CONFIGURE_DEPENDS app/*.cpp)
add_executable(whiteout ${app_sources})
set_target_properties(whiteout PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(whiteout PRIVATE allocator whiteout_simulator CLI11::CLI11 spdlog::spdlog)
if(window_FOUND)
  add_library_of_folders(whiteout_window simulator_ simulator/window)
  target_link_libraries(whiteout_window PUBLIC whiteout_simulator PRIVATE PkgConfig::window PkgConfig::epoxy)
  target_compile_definitions(whiteout_window PUBLIC WHITEOUT_WINDOW)
  target_compile_options(whiteout_window PRIVATE -O1)
  target_link_libraries(whiteout PRIVATE whiteout_window)
endif()
target_compile_options(whiteout PRIVATE ${COLD_OPTIMISATION}) # it only parses and prints
