set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
file(MAKE_DIRECTORY "${generated}")
file(GLOB_RECURSE schemas CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" covey/*.proto)
list(TRANSFORM schemas REPLACE "(.*)\\.proto" "${generated}/\\1.pb.cc" OUTPUT_VARIABLE messages)
list(TRANSFORM messages REPLACE "\\.cc$" ".h" OUTPUT_VARIABLE message_headers)
set(stubs "${generated}/covey/v1/tracker_service.grpc.pb")

add_custom_command(
  OUTPUT ${messages} ${message_headers} ${stubs}.cc ${stubs}.h
  COMMAND protobuf::protoc --cpp_out "${generated}" ${schemas}
  COMMAND protobuf::protoc --grpc_out "${generated}"
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> covey/v1/tracker_service.proto
  DEPENDS ${schemas}
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")

# The messages, their conversions and what else both ends share, without gRPC.
covey_library(proto DIRECTORY cpp PREFIX covey/proto)
target_sources(covey_proto PRIVATE ${messages})
target_include_directories(covey_proto SYSTEM PUBLIC "$<BUILD_INTERFACE:${generated}>")
target_link_libraries(covey_proto PUBLIC covey::core protobuf::libprotobuf PRIVATE yaml-cpp)

add_library(covey_grpc STATIC ${stubs}.cc)
add_library(covey::grpc ALIAS covey_grpc)
target_link_libraries(covey_grpc PUBLIC covey::proto gRPC::grpc++)
