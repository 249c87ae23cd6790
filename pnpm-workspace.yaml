packages:
  - packages/*
  - apps/*

# Their binaries come ready-made in optional dependencies; the scripts only stand in where one is missing.
ignoredBuiltDependencies:
  - esbuild
  - esbuild
  - msgpackr-extract
