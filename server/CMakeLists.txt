# Trackers, scheduling and fan-out. It links no gRPC, so that ThreadSanitizer can check it.
covey_library(hosting DIRECTORY trackers PREFIX covey/server/trackers)
target_link_libraries(covey_hosting PUBLIC covey::proto Boost::headers spdlog::spdlog Threads::Threads)

covey_library(rpc DIRECTORY rpc PREFIX covey/server/rpc)
target_link_libraries(covey_rpc PUBLIC covey::hosting covey::grpc PRIVATE gRPC::grpc++_reflection)

covey_program(covey-server main.cpp covey::rpc)
target_link_libraries(covey-server PRIVATE CLI11::CLI11)
