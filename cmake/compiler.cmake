function(stop_for_packages)
  list(JOIN ARGN " " names)
  # The indent keeps CMake from wrapping the line.
  message(FATAL_ERROR "Whiteout needs packages that are not installed. On Debian or Ubuntu, run:\n"
                      "  sudo apt-get install ${names}\n"
                      "Elsewhere, or without root, build in the conda environment of environment.yml.\n")
endfunction()

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  unset(CMAKE_CXX_COMPILER CACHE) # so that the next run looks again
  file(STRINGS ${PROJECT_SOURCE_DIR}/scripts/packages/build.txt all REGEX "^[^#]")
  stop_for_packages(${all})
endif()
enable_language(CXX)
