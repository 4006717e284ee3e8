if(COVEY_FUZZ)
  include(fuzz/libfuzzer.cmake)
  return()
endif()

find_package(GTest REQUIRED)
include(GoogleTest)

covey_library(test_support DIRECTORY support PREFIX covey/test)
target_link_libraries(covey_test_support PUBLIC covey::proto GTest::gmock)

# The test program FOLDER_tests, of all sources under FOLDER, linked with the other arguments.
function(covey_tests folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${folder}/*.cpp")
  if(NOT sources)
    return()
  endif()
  add_executable(${folder}_tests ${sources})
  target_link_libraries(${folder}_tests PRIVATE covey::test_support GTest::gmock_main ${ARGN})
  # The code under test is optimised in full. Doing so for the tests only slows the build.
  target_compile_options(${folder}_tests PRIVATE -O1)
  target_compile_definitions(${folder}_tests PRIVATE COVEY_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                     COVEY_BUILD_DIR="${PROJECT_BINARY_DIR}")
  gtest_discover_tests(${folder}_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 300)
endfunction()

covey_tests(core hwy::hwy)
covey_tests(proto)
covey_tests(hosting covey::hosting)
covey_tests(fuzz covey::cli)
covey_tests(server covey::rpc covey::client)
covey_tests(clients covey::rpc covey::cli ZLIB::ZLIB)
covey_tests(end_to_end)
add_dependencies(end_to_end_tests covey covey-server example_gateway example_subscriber)

add_executable(time_filter bench/time_filter.cpp)
target_link_libraries(time_filter PRIVATE covey::cli covey::test_support)

add_executable(run_faults bench/run_faults.cpp end_to_end/fault_run.cpp end_to_end/programs.cpp)
target_link_libraries(run_faults PRIVATE covey::test_support)
target_compile_definitions(run_faults PRIVATE COVEY_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                              COVEY_BUILD_DIR="${PROJECT_BINARY_DIR}")
add_dependencies(run_faults covey covey-server)
