covey_library(core DIRECTORY . PREFIX covey/core)
# No installed header includes Eigen, fmt or Boost.
target_link_libraries(covey_core
  PUBLIC $<BUILD_INTERFACE:Eigen3::Eigen> fmt::fmt
  PRIVATE $<BUILD_INTERFACE:Boost::headers> hwy::hwy PkgConfig::geographiclib ZLIB::ZLIB)
