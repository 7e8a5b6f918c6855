# For scripts/test-newest.
channels:
  - conda-forge
dependencies:
  - ffmpeg=4.4
