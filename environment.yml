# Builds and tests Whiteout without root, on any distribution. scripts/demo and scripts/test use it where apt
# cannot serve; see docs/install.md.
name: whiteout
channels:
  - conda-forge
dependencies:
  - binutils
  - cmake>=3.25
  - gxx
  - ninja
  - pkg-config
  - python>=3.10
  - pip
  - cli11
  - eigen
  - epoxy
  - fmt
  - glm
  - jemalloc
  - libdeflate
  - libgdal-core
  - libhwy
  - libjpeg-turbo
  - liblzf
  - libopencv=4.*=headless*
  - libtiff
  - libtinyobjloader>=2.0.0rc13
  - nlohmann_json
  - openexr
  - spdlog>=1.12
  - tbb-devel
  - tomlplusplus
  - xxhash
  - yaml-cpp
  - zlib
  # For the tests
  - benchmark
  - ffmpeg
  - gmock
  - gtest
  - libopengl
  - mesalib
  - rapidcheck
