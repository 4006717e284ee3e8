covey_library(client DIRECTORY client PREFIX covey/client)
target_link_libraries(covey_client PUBLIC covey::grpc Threads::Threads)

if(COVEY_BUILD_TESTS)
  foreach(example gateway subscriber)
    add_executable(example_${example} examples/${example}.cpp)
    target_link_libraries(example_${example} PRIVATE covey::client)
    # Lint joins a folder's sources that have equal flags, and each example has its own main().
    target_compile_definitions(example_${example} PRIVATE COVEY_EXAMPLE=${example})
  endforeach()
endif()
