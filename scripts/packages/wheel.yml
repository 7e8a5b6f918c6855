# What scripts/wheel takes from conda-forge: a compiler for glibc 2.17, headers, and libraries in C.
channels:
  - conda-forge
dependencies:
  - gxx_linux-64=14
  - sysroot_linux-64=2.17
  - cmake
  - ninja
  - patchelf
  - pkg-config
  - python=3.12
  - pip
  # Headers alone
  - cli11
  - eigen
  - glm
  - nlohmann_json
  - tomlplusplus
  # Bundled
  - epoxy
  - jemalloc
  - libdeflate
  - libjpeg-turbo
  - liblzf
  - liblzma-devel
  - libpng
  - libwebp-base
  - xxhash
  - zlib
  - zstd
