find_package(GTest REQUIRED)
include(GoogleTest)

covey_library(test_support DIRECTORY support PREFIX covey/test)
target_link_libraries(covey_test_support PUBLIC covey::proto GTest::gmock)

add_executable(time_filter bench/time_filter.cpp)
target_link_libraries(time_filter PRIVATE covey::cli covey::test_support)
