covey_library(core DIRECTORY . PREFIX covey/core)
target_link_libraries(covey_core PUBLIC Eigen3::Eigen fmt::fmt
                                 PRIVATE Boost::headers hwy::hwy PkgConfig::geographiclib ZLIB::ZLIB)
