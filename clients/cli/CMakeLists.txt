covey_library(cli DIRECTORY . PREFIX covey/cli)
target_link_libraries(covey_cli PUBLIC covey::client Boost::headers
                                PRIVATE nlohmann_json::nlohmann_json PkgConfig::pcap ZLIB::ZLIB)

covey_program(covey main.cpp covey::cli)
target_link_libraries(covey PRIVATE CLI11::CLI11)
