covey_library(cli DIRECTORY . PREFIX covey/cli)
target_link_libraries(covey_cli PUBLIC covey::client covey::io PRIVATE PkgConfig::nlopt)

covey_program(covey main.cpp covey::cli)
target_link_libraries(covey PRIVATE CLI11::CLI11)
