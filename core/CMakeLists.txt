covey_library(core DIRECTORY . PREFIX covey/core)
# Highway includes this file from itself, once for each instruction set.
set_source_files_properties(simd/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# No installed header includes Eigen, fmt or Boost.
target_link_libraries(covey_core
  PUBLIC $<BUILD_INTERFACE:Eigen3::Eigen> fmt::fmt
  PRIVATE $<BUILD_INTERFACE:Boost::headers> hwy::hwy PkgConfig::geographiclib ZLIB::ZLIB)
