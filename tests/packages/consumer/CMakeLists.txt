# A project of a user's, which install_test.py builds against an installed covey.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES C CXX)

find_package(covey 0.1 REQUIRED COMPONENTS core)
add_executable(in_process in_process.cpp)
target_link_libraries(in_process PRIVATE covey::core)

find_package(covey REQUIRED)
add_executable(over_grpc over_grpc.cpp)
target_link_libraries(over_grpc PRIVATE covey::client)
