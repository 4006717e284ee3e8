# The program covey_fuzz, for a tree that Clang builds with -fsanitize=fuzzer-no-link.

file(GLOB targets CONFIGURE_DEPENDS fuzz/*.cpp)
list(FILTER targets EXCLUDE REGEX "_test\\.cpp$")
add_executable(covey_fuzz ${targets} support/extremes.cpp support/kinds_of_state.cpp
                          support/scenes.cpp)
covey_expose(covey_fuzz support covey/test)
target_link_libraries(covey_fuzz PRIVATE covey::io covey::proto)
target_link_options(covey_fuzz PRIVATE -fsanitize=fuzzer)

# Instrumenting Eigen is slow, so each folder does it once, as a single unit.
foreach(target covey_core covey_io covey_fuzz)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} TARGET_DIRECTORY ${target} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endforeach()
