# For scripts/test-newest: today's versions of what Debian 12 has older ones of. PyPI's PyTorch is several gigabytes.
channels:
  - conda-forge
dependencies:
  - python=3.12
  - ffmpeg=9
  - libblas=*=*openblas
  - pytorch-cpu=2.13
  - torchvision=*=cpu*
  - pip
