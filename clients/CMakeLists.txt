covey_library(client DIRECTORY cpp/client PREFIX covey/client)
target_link_libraries(covey_client PUBLIC covey::grpc Threads::Threads)

foreach(example gateway subscriber)
  add_executable(example_${example} cpp/examples/${example}.cpp)
  target_link_libraries(example_${example} PRIVATE covey::client)
  # Lint joins a folder's sources that have equal flags, and each example has its own main().
  target_compile_definitions(example_${example} PRIVATE COVEY_EXAMPLE=${example})
endforeach()

covey_library(cli DIRECTORY cli PREFIX covey/cli)
target_link_libraries(covey_cli PUBLIC covey::client Boost::headers
                                PRIVATE nlohmann_json::nlohmann_json PkgConfig::pcap ZLIB::ZLIB)

covey_program(covey cli/main.cpp covey::cli)
target_link_libraries(covey PRIVATE CLI11::CLI11)
